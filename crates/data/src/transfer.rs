//! One download, with a limit on silence and a few tries.

use std::io::Read;
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use ureq::tls::{RootCerts, TlsConfig};

use crate::{Error, Result};

const TRIES: usize = 3;
/// The thread of an abandoned download ends after this long.
const LONGEST: Duration = Duration::from_secs(1800);

enum Event {
    /// Some more of the body, and its whole length if that is known.
    Part(Vec<u8>, Option<u64>),
    End(std::result::Result<(), ureq::Error>),
}

/// At most `limit` bytes from `address`.
pub(crate) fn get(
    address: &str,
    limit: u64,
    patience: Duration,
    progress: &dyn Fn(u64, Option<u64>),
) -> Result<Vec<u8>> {
    let mut first_failure = None;
    for attempt in 1..=TRIES {
        // A company's proxy needs the system's certificates, and a bare system needs ours.
        let roots = if attempt < TRIES { RootCerts::PlatformVerifier } else { RootCerts::WebPki };
        let ((sender, events), own) = (mpsc::sync_channel(16), address.to_owned());
        // The client has no limit on one read, so it waits on a thread that can be left behind.
        std::thread::spawn(move || sender.send(Event::End(send(&own, roots, limit, &sender))));
        let mut bytes = Vec::new();
        let failure = loop {
            match events.recv_timeout(patience) {
                Ok(Event::Part(part, total)) => {
                    bytes.extend(part);
                    progress(bytes.len() as u64, total);
                }
                Ok(Event::End(Ok(()))) => return Ok(bytes),
                Ok(Event::End(Err(error @ ureq::Error::StatusCode(..500)))) => {
                    return Err(Error(error.to_string()));
                }
                Ok(Event::End(Err(_))) if !bytes.is_empty() => {
                    break "the connection was cut".into();
                }
                Ok(Event::End(Err(error))) => break error.to_string(),
                Err(_) => {
                    break format!("the server sent nothing for {} s", patience.as_secs_f64());
                }
            }
        };
        first_failure.get_or_insert(failure);
    }
    Err(Error(format!("{}, in the first of {TRIES} tries", first_failure.unwrap_or_default())))
}

fn send(
    address: &str,
    roots: RootCerts,
    limit: u64,
    sender: &SyncSender<Event>,
) -> std::result::Result<(), ureq::Error> {
    let tls = TlsConfig::builder().root_certs(roots).build();
    let config = ureq::Agent::config_builder().tls_config(tls).timeout_global(Some(LONGEST));
    let mut body = ureq::Agent::from(config.build()).get(address).call()?.into_body();
    let (total, mut part) = (body.content_length(), vec![0; 1 << 16]);
    let mut stream = body.as_reader().take(limit);
    loop {
        let length = stream.read(&mut part)?;
        if length == 0 || sender.send(Event::Part(part[..length].to_vec(), total)).is_err() {
            return Ok(());
        }
    }
}
