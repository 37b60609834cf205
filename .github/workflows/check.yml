name: check
on: [push, pull_request]
jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    env:
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version-file: .python-version
      - uses: actions/setup-node@v4
        with:
          node-version: 26
      - run: python -m pip install --editable ".[dev]"
      - run: python -m islands run hrl --workers 2 --epochs 5
      - run: python -m pytest -m quick
      - if: runner.os == 'Linux'
        run: scripts/check --require-all
