//! The cache, against a server on loopback.

use std::cell::Cell;
use std::io::{BufRead, BufReader, Cursor, Write};
use std::net::TcpListener;
use std::path::Path;

use lasdp_data::{Cache, Checksum, Mirror, Remote};

use crate::gzipped;

// The sums of "abc", from RFC 1321 and FIPS 180.
const MD5: Checksum = Checksum::Md5("900150983cd24fb0d6963f7d28e17f72");
const SHA256: Checksum =
    Checksum::Sha256("ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");

/// The address of a server that answers once, promising `length` bytes.
fn serve(status: &'static str, length: usize, body: &[u8]) -> String {
    let (listener, body) = (TcpListener::bind("127.0.0.1:0").unwrap(), body.to_vec());
    let address = format!("http://{}/file", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
        write!(
            stream,
            "HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n"
        )
        .unwrap();
        stream.write_all(&body).unwrap();
    });
    address
}

fn fetch(folder: &Path, checksum: Checksum, mirrors: Vec<Mirror>) -> Result<Vec<u8>, String> {
    let remote = Remote { path: "set/file".into(), checksum, mirrors };
    let paths = Cache::new(folder.into(), false)
        .fetch(&[remote], &|_, _, _| ())
        .map_err(|error| error.to_string())?;
    Ok(std::fs::read(&paths[0]).unwrap())
}

#[test]
fn a_file_is_downloaded_once_with_progress() {
    let (folder, body, seen) =
        (tempfile::tempdir().unwrap(), gzipped(b"abc"), Cell::new((0, None)));
    let remote = Remote {
        path: "set/file".into(),
        checksum: MD5,
        mirrors: vec![Mirror::File(serve("200 OK", body.len(), &body))],
    };
    Cache::new(folder.path().into(), false)
        .fetch(&[remote], &|_, received, total| seen.set((received, total)))
        .unwrap();
    assert_eq!(seen.get(), (body.len() as u64, Some(body.len() as u64)));
    assert_eq!(fetch(folder.path(), MD5, Vec::new()), Ok(body));
    std::fs::write(folder.path().join("set/file"), "abd").unwrap();
    assert!(fetch(folder.path(), MD5, Vec::new()).unwrap_err().contains("delete the file"));
}

#[test]
fn a_cut_connection_or_a_wrong_checksum_stores_nothing() {
    for (length, body, cause) in [(3, "ab", "connection was cut"), (3, "abd", "checksum is wrong")]
    {
        let folder = tempfile::tempdir().unwrap();
        let message = fetch(
            folder.path(),
            SHA256,
            vec![Mirror::File(serve("200 OK", length, body.as_bytes()))],
        )
        .unwrap_err();
        assert!(
            message.contains(cause)
                && message.contains(&folder.path().join("set/file").display().to_string()),
            "{message}"
        );
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn after_a_404_the_second_mirror_is_used() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("file", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(b"abc").unwrap();
    let archive = archive.finish().unwrap().into_inner();
    for second in [
        Mirror::File(serve("200 OK", 3, b"abc")),
        Mirror::Zip(serve("200 OK", archive.len(), &archive)),
    ] {
        let mirrors = vec![Mirror::File(serve("404 Not Found", 0, b"")), second];
        assert_eq!(
            fetch(tempfile::tempdir().unwrap().path(), SHA256, mirrors),
            Ok(b"abc".to_vec())
        );
    }
}

#[test]
fn a_stalled_server_is_given_up_and_tried_again() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}/file", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut open = Vec::new();
        for (body, stream) in ["a", "abc"].into_iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\n{body}").unwrap();
            open.push(stream);
        }
    });
    let (folder, remote) = (
        tempfile::tempdir().unwrap(),
        Remote { path: "file".into(), checksum: MD5, mirrors: vec![Mirror::File(address)] },
    );
    let cache =
        Cache::new(folder.path().into(), false).with_patience(std::time::Duration::from_secs(2));
    let path = &cache.fetch(&[remote], &|_, _, _| ()).unwrap()[0];
    assert_eq!(std::fs::read(path).unwrap(), b"abc");
    // Like any other file, and not private as a temporary one is.
    std::fs::write(folder.path().join("other"), "").unwrap();
    assert_eq!(
        path.metadata().unwrap().permissions(),
        folder.path().join("other").metadata().unwrap().permissions()
    );
}

#[test]
fn a_busy_server_is_tried_again_when_it_asks() {
    let cases = [
        ("429 Busy\r\nRetry-After: 2", Some(2)),
        ("408 Late\r\nRetry-After: Wed, 21 Oct 2015 07:28:00 GMT", Some(0)),
        ("429 Busy\r\nRetry-After: 9999", None),
    ];
    for (first, pause) in cases {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mirror = Mirror::File(format!("http://{}/file", listener.local_addr().unwrap()));
        std::thread::spawn(move || {
            for (status, stream) in [first, "200 OK"].into_iter().zip(listener.incoming()) {
                let mut stream = stream.unwrap();
                BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
                let _ = write!(stream, "HTTP/1.1 {status}\r\nContent-Length: 3\r\n\r\nabc");
            }
        });
        let started = std::time::Instant::now();
        let found = fetch(tempfile::tempdir().unwrap().path(), MD5, vec![mirror]);
        match pause {
            Some(seconds) => assert!(found.is_ok() && started.elapsed().as_secs() >= seconds),
            None => assert!(found.unwrap_err().contains("again in 9999 s")),
        }
    }
}
