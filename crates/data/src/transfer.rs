//! One download, with a limit on silence and a few tries.

use std::io::Read;
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, SystemTime};

use ureq::tls::{RootCerts, TlsConfig};

use crate::{Error, Result, proxy};

const TRIES: usize = 3;
/// The thread of an abandoned download ends after this long.
const LONGEST: Duration = Duration::from_secs(1800);

/// The longest pause that a server may ask for.
const LONGEST_PAUSE: Duration = Duration::from_secs(120);

enum Event {
    /// An error status, and any `Retry-After`.
    Refused(u16, Option<Duration>),
    /// Some more of the body, and its whole length if that is known.
    Part(Vec<u8>, Option<u64>),
    End(std::result::Result<(), ureq::Error>),
}

/// How one try reaches its address.
struct Route {
    address: String,
    proxy: Option<ureq::Proxy>,
    roots: RootCerts,
}

/// A company's proxy needs the system's certificates, and a bare system needs the bundled ones.
/// So those get the second try if the first could not connect.
fn roots(attempt: usize, failed_to_connect: bool) -> RootCerts {
    if attempt == 2 && failed_to_connect { RootCerts::WebPki } else { RootCerts::PlatformVerifier }
}

/// At most `limit` bytes from `address`.
pub(crate) fn get(
    address: &str,
    limit: u64,
    patience: Duration,
    progress: &dyn Fn(u64, Option<u64>),
) -> Result<Vec<u8>> {
    let proxy = proxy::choose(address, &|name| std::env::var(name).ok())?;
    let mut first_failure = None;
    let mut failed_to_connect = false;
    for attempt in 1..=TRIES {
        let route = Route {
            address: address.to_owned(),
            proxy: proxy.clone(),
            roots: roots(attempt, failed_to_connect),
        };
        failed_to_connect = false;
        let (sender, events) = mpsc::sync_channel(16);
        // The client has no limit on one read, so it waits on a thread that can be left behind.
        std::thread::spawn(move || sender.send(Event::End(send(route, limit, &sender))));
        let mut bytes = Vec::new();
        let failure = loop {
            match events.recv_timeout(patience) {
                Ok(Event::Part(part, total)) => {
                    bytes.extend(part);
                    progress(bytes.len() as u64, total);
                }
                Ok(Event::End(Ok(()))) => return Ok(bytes),
                Ok(Event::Refused(status, asked)) => {
                    let (failure, pause) = (
                        format!("http status: {status}"),
                        asked.unwrap_or(Duration::from_secs(attempt as u64)),
                    );
                    if status < 500 && ![408, 429].contains(&status) {
                        return Err(Error(failure));
                    }
                    if pause > LONGEST_PAUSE {
                        return Err(Error(format!(
                            "{failure}; the server asks to try again in {} s",
                            pause.as_secs()
                        )));
                    }
                    if attempt < TRIES {
                        std::thread::sleep(pause);
                    }
                    break failure;
                }
                Ok(Event::End(Err(_))) if !bytes.is_empty() => {
                    break "the connection was cut".into();
                }
                Ok(Event::End(Err(error))) => {
                    failed_to_connect = true;
                    break error.to_string();
                }
                Err(_) => {
                    break format!("the server sent nothing for {} s", patience.as_secs_f64());
                }
            }
        };
        first_failure.get_or_insert(failure);
    }
    Err(Error(format!("{}, in the first of {TRIES} tries", first_failure.unwrap_or_default())))
}

/// `Retry-After` holds seconds or a date.
fn pause(text: &str) -> Option<Duration> {
    let until = |date: SystemTime| date.duration_since(SystemTime::now()).unwrap_or_default();
    text.parse()
        .ok()
        .map(Duration::from_secs)
        .or_else(|| httpdate::parse_http_date(text).ok().map(until))
}

fn send(
    Route { address, proxy, roots }: Route,
    limit: u64,
    sender: &SyncSender<Event>,
) -> std::result::Result<(), ureq::Error> {
    #[allow(
        deprecated,
        reason = "it lacks post-quantum secrecy, which public files with checksums do not need"
    )]
    let provider = rustls::crypto::ring::default_provider().into();
    let tls =
        TlsConfig::builder().root_certs(roots).unversioned_rustls_crypto_provider(provider).build();
    let config =
        ureq::Agent::config_builder().tls_config(tls).proxy(proxy).timeout_global(Some(LONGEST));
    let response =
        ureq::Agent::from(config.http_status_as_error(false).build()).get(address).call()?;
    if !response.status().is_success() {
        let asked =
            response.headers().get("retry-after").and_then(|header| pause(header.to_str().ok()?));
        let _ = sender.send(Event::Refused(response.status().as_u16(), asked));
        return Ok(());
    }
    let mut body = response.into_body();
    let (total, mut part) = (body.content_length(), vec![0; 1 << 16]);
    let mut stream = body.as_reader().take(limit);
    loop {
        let length = stream.read(&mut part)?;
        if length == 0 || sender.send(Event::Part(part[..length].to_vec(), total)).is_err() {
            return Ok(());
        }
    }
}

#[test]
fn only_a_failure_to_connect_gives_the_bundled_certificates_a_try() {
    let is_bundled = |attempt, failed| matches!(roots(attempt, failed), RootCerts::WebPki);
    assert!(is_bundled(2, true));
    assert!(!is_bundled(2, false) && !is_bundled(3, true));
}
