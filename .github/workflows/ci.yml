# This workflow has never been run.
name: CI
on: [push, pull_request]

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    env:
      # The reference files are not in the repository, and `CI=true` would insist on them.
      CI: "false"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --component clippy,rustfmt
      - run: rustup default 1.95
      # On Linux the tasks install it themselves.
      - if: runner.os == 'macOS'
        run: brew install media-info
      - if: runner.os == 'Windows'
        run: choco install mediainfo-cli
      - run: cargo xtask lint
      - run: cargo xtask test
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v4
        with:
          name: lamina-${{ matrix.os }}
          path: target/dist/*.tar.gz
