#!/bin/sh
# Run in src, this builds the Rust part as liblasdp_r.a, for the Rust target that is given, if any.
set -eu
if ! command -v cargo >/dev/null; then
  echo "lasdp needs Rust to build; install it from https://rustup.rs" >&2
  exit 1
fi
# A source archive has the crates in src/workspace, and a checkout has them around the package.
workspace="$PWD/workspace"
[ -d "$workspace" ] || workspace="$PWD/../.."
if [ ! -d "$workspace/crates/analysis" ]; then
  echo "this copy lacks lasdp's crates; install from a checkout, or give remotes build = FALSE" >&2
  exit 1
fi
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$workspace/target}"
if [ $# -gt 0 ]; then
  # Rtools has no libgcc_eh, which Rust's GNU target names but does not need.
  mkdir -p "$CARGO_TARGET_DIR/no-libgcc-eh"
  : >"$CARGO_TARGET_DIR/no-libgcc-eh/libgcc_eh.a"
  export LIBRARY_PATH="$CARGO_TARGET_DIR/no-libgcc-eh"
fi
# CRAN asks for the versions in the log, and for at most two jobs unless the user allows more.
cargo --version
rustc --version
export CARGO_BUILD_JOBS="${CARGO_BUILD_JOBS:-2}"
cargo build --manifest-path "$workspace/r/src/rust/Cargo.toml" --features extension ${1:+--target "$1"}
cp "$CARGO_TARGET_DIR/${1:+$1/}debug/liblasdp_r.a" .
