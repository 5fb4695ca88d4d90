# Builds the programs and plugin zips with `make dist`'s own targets. A tag such as v0.2.0 also gets a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  debian:
    # Debian 12 sets the oldest C library that the Linux program runs on, and has the tools for Windows.
    runs-on: ubuntu-latest
    container: rust:1-bookworm
    strategy:
      matrix:
        include:
          - { system: linux, targets: test dist-linux }
          - { system: windows, targets: dist-windows test-windows }
    steps:
      - uses: actions/checkout@v4
      - run: make ${{ matrix.targets }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist/surveytrack-*${{ matrix.system }}*

  macos:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - run: make dist-macos
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: dist/surveytrack-*macos*

  draft:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [debian, macos]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum surveytrack-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes surveytrack-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
