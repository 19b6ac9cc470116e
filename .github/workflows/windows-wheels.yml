# Cross-compiles the wheels for Windows on Debian, and tries each under Wine, as `make wheels` does.
name: Windows wheels

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13", "3.14"]
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates gcc git libc6-dev make python3-dev python3-venv
      - uses: actions/checkout@v5
      - run: make windows-wheel WINDOWS_PYTHON=${{ matrix.python }}
      - uses: actions/upload-artifact@v5
        with:
          name: wheels-windows-${{ matrix.python }}
          path: dist/*.whl
