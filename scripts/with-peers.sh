#!/usr/bin/env bash
# Installs the peers, builds lasdp, and runs one of the scripts that need them:
#
#     scripts/with-peers.sh benchmark [--help]
#     scripts/with-peers.sh accuracy [--help]
#
# Python packages go into .venv, or into $LASDP_VENV. R and mclust come from Debian's packages.
set -euo pipefail
cd "$(dirname "$0")/.."
script="scripts/${1:?name a script: benchmark or accuracy}.py"
venv="${LASDP_VENV:-.venv}"

if ! Rscript -e 'library(mclust); library(MASS)' >/dev/null 2>&1; then
  if ! command -v apt-get >/dev/null; then
    echo "Install R with the packages mclust and MASS, and run this again." >&2
    exit 2
  fi
  as_root=$([ "$(id -u)" = 0 ] || echo sudo)
  $as_root apt-get update -qq
  $as_root apt-get install -y -qq --no-install-recommends r-cran-mclust r-cran-mass libopenblas0
fi
[ -x "$venv/bin/python" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check -r scripts/requirements-peers.txt
cargo build --quiet -p runner
exec "$venv/bin/python" "$script" "${@:2}"
