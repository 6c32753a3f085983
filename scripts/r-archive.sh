#!/usr/bin/env bash
# Builds the R package's source archive in FOLDER (by default dist). R copies only a package's own
# folder, so the crates are first staged inside it.
set -euo pipefail
out=$(mkdir -p "${1:-dist}" && cd "${1:-dist}" && pwd)
cd "$(dirname "$0")/.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

package="$stage/lasdp"
cp -Rp r "$package"
rm -f "$package"/src/*.{a,o,so,dll}
for crate in analysis baselines core data lasdp mixture numerics plot synth; do
  mkdir -p "$package/src/crates/$crate"
  cp -Rp "crates/$crate/Cargo.toml" "crates/$crate/src" "$package/src/crates/$crate"
done
cp -p Cargo.lock README.md LICENSE-* "$package/src"
sed 's#"r/src/rust"#"rust"#' Cargo.toml >"$package/src/Cargo.toml"
printf '^src/target$\n' >>"$package/.Rbuildignore"

cd "$out"
R CMD build "$package"
