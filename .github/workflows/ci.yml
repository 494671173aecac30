name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  debian:
    name: Everything on Debian 12
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$PWD"
      - uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      - run: bash .ci/run

  systems:
    name: ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - name: The Rust tests
        run: cargo test --locked -p quicvn -p quicvn-datagrams --all-features
      - name: The C library, installed, and the examples against it
        run: |
          cmake -B build -DCMAKE_BUILD_TYPE=Release
          cmake --build build --config Release
          cmake --install build --config Release --prefix "$RUNNER_TEMP/prefix"
          cmake -S c-examples -B build/examples -DCMAKE_PREFIX_PATH="$RUNNER_TEMP/prefix"
          cmake --build build/examples --config Release
          cd build/examples
          [ ! -d Release ] || { cd Release && cp "$RUNNER_TEMP/prefix/bin/quicvn.dll" .; }
          ./negotiate
          ./negotiate-static
          ./negotiate-cpp
      - name: The Python package
        run: |
          python -m pip install -r tests/requirements.txt .
          python -m pytest -n auto tests/python tests/released/test_released.py -k "not abidiff and not c_interface"

  wheels:
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - run: bash .ci/packages test msvc wheels
      - run: make dist wheels
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: dist
