//! Which proxy a download goes through.

use ureq::http::Uri;
use ureq::{Proxy, ProxyProtocol};

use crate::Result;
use crate::error::refuse;

/// The proxy for `address`, from the environment's `variable`s. As in curl, the variable of the
/// address's own scheme comes before `ALL_PROXY`. The client's own choice has them the other way round.
pub(crate) fn choose(
    address: &str,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Result<Option<Proxy>> {
    let value = |name: &str| {
        variable(name).or_else(|| variable(&name.to_lowercase())).filter(|value| !value.is_empty())
    };
    let Ok(target) = address.parse::<Uri>() else { refuse!("this is not an address") };
    let exempt = value("NO_PROXY").unwrap_or_default();
    let names: &[&str] = match target.scheme_str() {
        Some("https") => &["HTTPS_PROXY", "ALL_PROXY", "HTTP_PROXY"],
        _ => &["HTTP_PROXY", "ALL_PROXY"],
    };
    let mut unusable = None;
    for name in names {
        let Some(text) = value(name) else { continue };
        match Proxy::new(&text).ok().and_then(|proxy| with_exemptions(&proxy, &exempt)) {
            Some(proxy) if proxy.is_no_proxy(&target) => return Ok(None),
            Some(proxy)
                if matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https) =>
            {
                return Ok(Some(proxy));
            }
            _ => unusable = unusable.or(Some(name)),
        }
    }
    match unusable {
        Some(name) => refuse!(
            "{name} is not an HTTP proxy, and SOCKS is not supported; set {} to one",
            names[0]
        ),
        None => Ok(None),
    }
}

fn with_exemptions(proxy: &Proxy, exempt: &str) -> Option<Proxy> {
    let mut builder = Proxy::builder(proxy.protocol()).host(proxy.host()).port(proxy.port());
    if let Some(name) = proxy.username() {
        builder = builder.username(name);
    }
    if let Some(password) = proxy.password() {
        builder = builder.password(password);
    }
    for host in exempt.split(',').map(str::trim).filter(|host| !host.is_empty()) {
        builder = builder.no_proxy(host);
    }
    builder.build().ok()
}

#[cfg(test)]
mod tests {
    fn chosen(variables: &[(&str, &str)]) -> Result<Option<u16>, String> {
        let variable = |name: &str| {
            variables.iter().find(|(set, _)| *set == name).map(|(_, value)| value.to_string())
        };
        let proxy =
            super::choose("https://data.example/file", &variable).map_err(|error| error.0)?;
        Ok(proxy.map(|proxy| proxy.port()))
    }

    #[test]
    fn a_socks_proxy_hides_no_other_and_is_never_ignored() {
        let socks = ("ALL_PROXY", "socks5://proxy.example:1080");
        assert_eq!(chosen(&[socks, ("https_proxy", "http://proxy.example:3128")]), Ok(Some(3128)));
        assert!(chosen(&[socks]).unwrap_err().contains("set HTTPS_PROXY"));
        assert_eq!(chosen(&[socks, ("NO_PROXY", "other.example, data.example")]), Ok(None));
        assert_eq!(chosen(&[]), Ok(None));
    }
}
