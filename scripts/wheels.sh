#!/usr/bin/env bash
# On Linux, builds the source archive and the manylinux wheels in dist, and checks them:
#
#     scripts/wheels.sh [x86_64] [aarch64]     (default: both)
#
# Zig links against an old glibc, so no container is needed. Its tools go into .venv, or $LASDP_VENV.
set -euo pipefail
cd "$(dirname "$0")/.."
venv="${LASDP_VENV:-$PWD/.venv}"
[ -x "$venv/bin/python" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check auditwheel 'maturin[zig]'
export PATH="$venv/bin:$PATH"

# Installs the wheel where there is neither Rust nor a compiler on the path, and draws Figure 2.
try() {
  local folder
  folder=$(mktemp -d)
  python3 -m venv "$folder/venv"
  PATH="$folder/venv/bin" pip install --quiet --disable-pip-version-check --only-binary :all: "$1"
  (cd "$folder" && PATH="$folder/venv/bin" lasdp fig2 >/dev/null && test -s results/fig2/figure.png)
  rm -rf "$folder"
}

maturin sdist --out dist
[ $# -gt 0 ] || set -- x86_64 aarch64
for processor in "$@"; do
  rustup target add "$processor-unknown-linux-gnu"
  maturin build --zig --target "$processor-unknown-linux-gnu" --compatibility manylinux2014 --out dist
  for wheel in dist/*manylinux2014_"$processor"*.whl; do
    auditwheel show "$wheel" | tr '\n' ' ' | grep -o "platform tag: *\"manylinux_2_17_$processor\""
    if [ "$processor" = "$(uname -m)" ]; then try "$wheel"; fi
  done
done
