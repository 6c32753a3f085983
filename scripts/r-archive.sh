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
workspace="$package/src/workspace"
for crate in crates/{analysis,baselines,core,data,lasdp,mixture,numerics,plot,synth} r/src/rust; do
  mkdir -p "$workspace/$crate"
  cp -Rp "$crate/Cargo.toml" "$crate/src" "$workspace/$crate"
done
cp -p Cargo.toml Cargo.lock README.md LICENSE-* "$workspace"
rm -r "$package"/src/rust/{Cargo.toml,src}

# CRAN asks for the authors and the licence of every crate that is linked.
linked=$(cargo tree -p lasdp-r --features extension --edges normal --prefix none --format '{p}')
cargo metadata --format-version 1 --features lasdp-r/extension --filter-platform "$(rustc --print host-tuple)" |
  python3 scripts/crate_authors.py "$linked" >"$package/inst/AUTHORS"

cd "$out"
R CMD build "$package"
