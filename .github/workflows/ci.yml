name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  debian:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - release: "12"
            stages: ""
          # The linters' verdicts change with their versions, so only Debian 12's count.
          - release: "13"
            stages: test cmake install package wheel git
    container:
      image: debian:${{ matrix.release }}
      # The thread sanitizer must be allowed to turn off address randomisation.
      options: --security-opt seccomp=unconfined
    steps:
      # Without git, the checkout would be an archive, and the checks need a repository.
      - run: apt-get update && apt-get install --yes --no-install-recommends ca-certificates git
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: .ci/run ${{ matrix.stages }}
