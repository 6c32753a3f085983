# Tests on the three systems, and builds their wheels and the R package.
name: Systems

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --workspace --locked

  wheels:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - if: runner.os == 'Linux'
        run: scripts/wheels.sh
      - if: runner.os != 'Linux'
        run: |
          pip install maturin
          maturin build --out dist
          pip install dist/*.whl
          lasdp fig2 --out "$RUNNER_TEMP/fig2"
          python -c "import lasdp; assert lasdp.LASDP(4).fit(lasdp.draw('common')[0]).converged_"
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ runner.os }}
          path: dist

  r:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - shell: Rscript {0}
        run: install.packages(c("generics", "knitr", "mclust", "rmarkdown", "testthat", "tibble"))
      - run: |
          export CARGO_TARGET_DIR="$RUNNER_TEMP/target"
          scripts/r-archive.sh dist
          R CMD check --no-manual dist/lasdp_*.tar.gz
          (cd dist && R CMD INSTALL --build lasdp_*.tar.gz)
      - uses: actions/upload-artifact@v4
        with:
          name: r-${{ runner.os }}
          path: dist
