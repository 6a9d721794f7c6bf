name: Release tests

on:
  schedule:
    - cron: '17 3 * * 1'
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}

jobs:
  release:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
        with:
          # The cluster suite builds the released commit.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 20
          cache: npm
      - uses: mamba-org/setup-micromamba@v2
      # The runner has cgroup v2, on which the private cluster cannot run.
      - uses: helm/kind-action@v1
        with:
          cluster_name: ci
          kubeconfig: ${{ runner.temp }}/kubeconfig
      - run: npm run test:release
        env:
          # The runner has a Docker engine, and can pull the official images.
          CI_OWN_ENGINE: '1'
          KUBECONFIG: ${{ runner.temp }}/kubeconfig
          TEST_CLUSTER_CONTEXT: kind-ci
