# shellcheck shell=bash
# Builds for Windows on Debian 12, and runs the result under Wine. Sourced by `run` and by release/windows-zip.
#
# The compiler is Debian's rustc-web, which comes with the source of its standard library, so no Windows target has to
# be installed. It is unpacked rather than installed, because its package conflicts with other copies of Rust.

WINDOWS_TESTS="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"
REPOSITORY="$(cd "$WINDOWS_TESTS/../.." && pwd)"
TARGET=x86_64-pc-windows-gnu
TOOLCHAIN="${XDG_CACHE_HOME:-$HOME/.cache}/botferry-cross"
CARGO_TARGET_DIR="$(realpath -m "${CARGO_TARGET_DIR:-$REPOSITORY/target}")"
export CARGO_TARGET_DIR

fail() {
    echo "error: $*" >&2
    exit 2
}

install_packages() {
    local package missing=()
    command -v apt-get >/dev/null || fail "building for Windows here needs Debian 12."
    for package in "$@"; do
        [[ "$(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    if ((EUID != 0)); then
        command -v sudo >/dev/null || fail "there is no sudo. As root, run: apt-get install ${missing[*]}"
        apt=(sudo "${apt[@]}")
    fi
    echo "installing ${missing[*]}" >&2
    "${apt[@]}" update
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# Unpacks rustc, rustdoc, clippy and the standard library's source into $TOOLCHAIN/root.
unpack_compiler() {
    local download="$TOOLCHAIN/download" runtime llvm package
    # Package lists of our own: a new machine has none, and updating the system's needs root.
    mkdir -p "$download/lists/partial" "$TOOLCHAIN/root"
    local own=(-o "Dir::State::Lists=$download/lists" -o "Dir::Cache=$download")
    apt-get -qq "${own[@]}" update
    # These two have their version in their name.
    runtime="$(apt-cache "${own[@]}" depends libstd-rust-web-dev | awk '/Depends: libstd-rust-web-/ {print $2}')"
    llvm="$(apt-cache "${own[@]}" depends "$runtime" | awk '/Depends: libllvm/ {print $2}')"
    (cd "$download" &&
        apt-get -qq "${own[@]}" download rustc-web rust-web-clippy rust-web-src libstd-rust-web-dev "$runtime" "$llvm")
    # LLVM's own libraries, which a small machine may lack.
    local libraries
    mapfile -t libraries < <(apt-cache "${own[@]}" depends "$llvm" | awk '$1 == "Depends:" && $2 ~ /^lib/ {print $2}')
    install_packages "${libraries[@]}"

    for package in "$download"/{rustc-web,rust-web-clippy,lib}*.deb; do
        dpkg -x "$package" "$TOOLCHAIN/root"
    done
    # The rest of that package is the compiler's source.
    dpkg-deb --fsys-tarfile "$download"/rust-web-src_*.deb |
        tar -x -C "$TOOLCHAIN/root" --wildcards --no-wildcards-match-slash ./usr/lib/rustlib './usr/src/rustc-*/library'
    rm -rf "$download"
}

# Writes $TOOLCHAIN/NAME, which runs the unpacked program with its libraries.
write_launcher() {
    local usr="$TOOLCHAIN/root/usr"
    printf '#!/usr/bin/env bash\nLD_LIBRARY_PATH=%q exec %q "$@"\n' "$usr/lib/x86_64-linux-gnu" "$usr/bin/$1" \
        >"$TOOLCHAIN/$1"
    chmod +x "$TOOLCHAIN/$1"
}

# The mark is made last, so an interrupted install is started again.
install_compiler() {
    install_packages gcc-mingw-w64-x86-64-win32
    [[ -e "$TOOLCHAIN/installed" ]] && return
    echo "installing a compiler for Windows in $TOOLCHAIN" >&2
    rm -rf "$TOOLCHAIN/root" "$TOOLCHAIN/download"
    unpack_compiler
    local name rustlib="$TOOLCHAIN/root/usr/lib/rustlib"
    for name in rustc rustdoc cargo-clippy; do
        write_launcher "$name"
    done
    # Every program is linked with these two objects, which -Zbuild-std does not make.
    mkdir -p "$rustlib/$TARGET/lib"
    for name in rsbegin rsend; do
        RUSTC_BOOTSTRAP=1 "$TOOLCHAIN/rustc" --target $TARGET -O --emit obj -o "$rustlib/$TARGET/lib/$name.o" \
            "$rustlib/src/rust/library/rtstartup/$name.rs"
    done
    touch "$TOOLCHAIN/installed"
}

# `cargo COMMAND ...` for Windows. RUSTC_BOOTSTRAP lets a stable compiler build the standard library.
cargo_for_windows() {
    local cargo=cargo
    # The machine's own clippy cannot read what another compiler has built.
    [[ "$1" == clippy ]] && cargo="$TOOLCHAIN/cargo-clippy"
    (cd "$REPOSITORY" && RUSTC_BOOTSTRAP=1 RUSTC="$TOOLCHAIN/rustc" RUSTDOC="$TOOLCHAIN/rustdoc" \
        CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine "$cargo" "$1" -Zbuild-std --target $TARGET --locked "${@:2}")
}

# Prepares a Windows of our own in the target directory. Whatever still runs in it is ended when the script exits.
start_wine() {
    install_packages wine wine64
    export WINEPREFIX="$CARGO_TARGET_DIR/wine" WINEDEBUG="${WINEDEBUG:--all}"
    # Without these, Wine offers to download Mono and Gecko, and adds entries to the desktop's menus.
    export WINEDLLOVERRIDES='mscoree=;mshtml=;winemenubuilder.exe=d'
    # Wine reads file names in the locale's encoding.
    export LC_ALL=C.UTF-8
    unset DISPLAY WAYLAND_DISPLAY

    mkdir -p "$WINEPREFIX"
    # Started here, or its services would hold the first program's pipes open for as long as they run.
    wineserver --persistent </dev/null >/dev/null 2>&1 || fail "another run is using $WINEPREFIX."
    trap 'wineserver --kill || true' EXIT
    wineboot --init </dev/null >"$WINEPREFIX/boot.log" 2>&1 || fail "Wine did not start: see $WINEPREFIX/boot.log"
    wine winecfg -v win10

    local system="$WINEPREFIX/drive_c/windows/system32" gcc=(x86_64-w64-mingw32-gcc -Wall -Wextra -Werror)
    "${gcc[@]}" -shared -o "$system/bcryptprimitives.dll" "$WINDOWS_TESTS/bcryptprimitives.c" -ladvapi32
    "${gcc[@]}" -o "$system/send-signal.exe" "$WINDOWS_TESTS/send-signal.c" -lntdll
}
