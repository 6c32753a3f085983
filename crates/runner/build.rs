//! Embeds the paper's configs, so that an installed `lasdp` finds them by name.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |name| PathBuf::from(env::var_os(name).expect("cargo sets it"));
    let package = folder("CARGO_MANIFEST_DIR");
    // `configs` is a link to the workspace's folder, and a copy of it in a packaged crate.
    // A checkout without symbolic links has only the workspace's.
    let configs = [package.join("configs"), package.join("../../configs")]
        .into_iter()
        .find(|path| path.is_dir());
    let configs = configs.ok_or(io::Error::other("the configs folder is missing"))?;
    println!("cargo::rerun-if-changed={}", configs.display());
    let mut paths: Vec<PathBuf> =
        fs::read_dir(configs)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    let built_in = |path: &Path| {
        path.file_name()
            .and_then(|name| name.to_str())
            .is_some_and(|name| name.starts_with("fig") && name.ends_with(".toml"))
    };
    paths.retain(|path| built_in(path));
    paths.sort_by_key(|path| path.with_extension(""));
    let entry = |path: &PathBuf| {
        format!("({:?}, include_str!({path:?})),", path.file_stem().unwrap_or_default())
    };
    fs::write(
        folder("OUT_DIR").join("configs.rs"),
        format!("&[{}]", paths.iter().map(entry).collect::<String>()),
    )
}
