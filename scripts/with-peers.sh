#!/usr/bin/env bash
# Installs the peers, builds lasdp, and runs a script or configs that need them:
#
#     scripts/with-peers.sh benchmark [--help]
#     scripts/with-peers.sh accuracy
#     scripts/with-peers.sh configs/robustness.toml
#
# Python packages go into .venv, or into $LASDP_VENV. R, mclust and Armadillo come from Debian's packages.
set -euo pipefail
cd "$(dirname "$0")/.."
: "${1:?name a config, or one of benchmark, accuracy, reference_answers and stepmix_answers}"
venv="${LASDP_VENV:-.venv}"

if ! Rscript -e 'library(mclust); library(MASS)' >/dev/null 2>&1 ||
  { [ "$1" = benchmark ] && ! pkg-config --exists armadillo; }; then
  if ! command -v apt-get >/dev/null; then
    echo "Install R with the packages mclust and MASS, and Armadillo, and run this again." >&2
    exit 2
  fi
  as_root=$([ "$(id -u)" = 0 ] || echo sudo)
  $as_root apt-get update -qq
  $as_root apt-get install -y -qq --no-install-recommends \
    g++ libarmadillo-dev libopenblas0 pkg-config r-base-dev r-cran-mclust r-cran-mass
fi
[ -x "$venv/bin/python" ] || python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check -r scripts/requirements-peers.txt
cargo build --quiet -p runner --features parquet
export LASDP_PYTHON="$venv/bin/python"
case "$1" in
  *.toml) exec cargo run --quiet -p runner --features parquet -- "$@" ;;
  accuracy)
    "$LASDP_PYTHON" scripts/public_sets.py
    exec cargo run --quiet -p runner --features parquet -- configs/accuracy-*.toml "${@:2}"
    ;;
  benchmark) PYTHONPATH=scripts exec "$LASDP_PYTHON" -m bench "${@:2}" ;;
  *) exec "$LASDP_PYTHON" "scripts/$1.py" "${@:2}" ;;
esac
