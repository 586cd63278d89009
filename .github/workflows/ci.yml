name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: lint and tests, python: "3.11", command: .ci/run }
          - { name: every seed, python: "3.11", command: make test-thorough }
          - { name: newest Python, python: "3.x", command: make test }
          - { name: lowest dependencies, python: "3.11", command: make test-lowest }
    name: ${{ matrix.name }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install the second solvers
        run: sudo apt-get update -qq && sudo apt-get install -qq -y coinor-cbc glpk-utils texlive-latex-recommended
      - run: ${{ matrix.command }}
        env:
          # The runner has a browser already, so .ci/run need not install system packages.
          CI: ""
