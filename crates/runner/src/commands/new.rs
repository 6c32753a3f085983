//! `lasdp new`.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::{Result, anyhow};

use crate::text::say;

pub fn execute(name: &Path) -> Result<()> {
    let mut path = name.as_os_str().to_owned();
    if name.extension().is_none_or(|extension| extension != "toml") {
        path.push(".toml");
    }
    let shown = path.to_string_lossy();
    let written = std::fs::File::create_new(&path)
        .and_then(|mut file| file.write_all(include_bytes!("template.toml")));
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => anyhow!("{shown} exists already; choose another name"),
        _ => anyhow!("cannot write {shown}: {error}"),
    })?;
    say(format!("wrote {shown}; run it with: lasdp {}\n", shlex::try_quote(&shown)?))
}
