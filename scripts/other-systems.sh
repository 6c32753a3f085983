#!/usr/bin/env bash
# From Debian on x86-64, checks what can be checked of the other systems:
#
#     scripts/other-systems.sh [macos] [windows] [arm]     (default: all three)
#
# macos and windows compile every target without warnings. arm runs the numeric crates' tests and
# the reference optima under emulation.
set -euo pipefail
cd "$(dirname "$0")/.."

check() {
  rustup target add "$1"
  # ring's build script needs the target's C compiler, and a check does not need its library.
  local ring
  ring=$(cargo pkgid ring | sed 's/.*@//; s/\./_/g')
  cargo clippy --workspace --all-targets --target "$1" \
    --config "target.$1.ring_core_${ring}_.rustc-link-lib=[]" -- -D warnings
}

arm() {
  if ! command -v qemu-aarch64 >/dev/null || ! command -v aarch64-linux-gnu-gcc >/dev/null; then
    $([ "$(id -u)" = 0 ] || echo sudo) apt-get install -y -qq --no-install-recommends \
      crossbuild-essential-arm64 qemu-user
  fi
  rustup target add aarch64-unknown-linux-gnu
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
  local test=(cargo test --target aarch64-unknown-linux-gnu -p lasdp -p lasdp-numerics -p lasdp-mixture -p lasdp-core -p lasdp-baselines)
  "${test[@]}" --lib
  "${test[@]}" --test library -- reference:: both_solvers_reach
}

[ $# -gt 0 ] || set -- macos windows arm
for system in "$@"; do
  case "$system" in
    macos) check aarch64-apple-darwin ;;
    windows) check x86_64-pc-windows-msvc ;;
    arm) arm ;;
    *) echo "give any of macos, windows and arm" >&2 && exit 2 ;;
  esac
done
