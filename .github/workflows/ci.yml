name: CI

on:
  push:
    branches: [main]
  pull_request:

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile default && rustup default stable
      - run: bash .ci/run
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: verification-report
          path: target/verify
