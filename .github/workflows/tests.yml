# This workflow has not been run yet. The tests have so far run only on Linux, with Python 3.11.
name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Run the README's test command
        shell: bash
        run: |
          test_command=$(grep -m1 'venv.*pytest$' README.md)
          if [ "$RUNNER_OS" = Windows ]; then
            test_command=$(sed 's#/bin/#/Scripts/#g; s#^python3#python#' <<< "$test_command")
          fi
          bash -c "$test_command"
