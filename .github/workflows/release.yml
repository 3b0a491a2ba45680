# A tag such as v0.1.0 builds a binary and a wheel for each platform, and attaches them to a draft release.
# Started by hand, it only builds. It uploads to no package registry.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04 }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm }
          # With a static C runtime, users need no Visual C++ redistributable.
          - { target: x86_64-pc-windows-msvc, runner: windows-2025, rustflags: -C target-feature=+crt-static }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-15 }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: PyO3/maturin-action@v1
        env:
          RUSTFLAGS: ${{ matrix.rustflags }}
        with:
          target: ${{ matrix.target }}
          rust-toolchain: stable
          manylinux: "2014" # glibc 2.17, for old servers
          args: --release --out wheels

      - name: Install the wheel and run it
        run: |
          python -m pip install --no-index --find-links wheels botferry
          botferry check --config config.example.toml
          botferry convert --from onebot11 --to event fixtures/onebot11/events.jsonl >/dev/null
          if [[ $GITHUB_REF_TYPE == tag && $(botferry --version) != "botferry ${GITHUB_REF_NAME#v}" ]]; then
            echo "::error::The tag is not the version in Cargo.toml"
            exit 1
          fi

      - name: Pack the binary
        env:
          TARGET: ${{ matrix.target }}
        run: |
          name=botferry-$TARGET
          mkdir dist "$name"
          cp wheels/*.whl dist
          cp -r README*.md LICENSE-* config.example.toml docs "$name"
          if [[ $RUNNER_OS == Windows ]]; then
            cp "target/$TARGET/release/botferry.exe" "$name"
            7z a "dist/$name.zip" "$name"
          else
            cp "target/$TARGET/release/botferry" deploy/botferry.service "$name"
            tar czf "dist/$name.tar.gz" "$name"
          fi

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist
          if-no-files-found: error

  release:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum botferry-* >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes botferry-* SHA256SUMS
