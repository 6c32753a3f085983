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

cd "$out"
R CMD build "$package"
