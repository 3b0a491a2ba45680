# shellcheck shell=bash
# Cached Python and Node environments, one per entry in pins/. Sourced by `install`, `run`, `lint` and `repin`.

INTEROP="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"
REPOSITORY="$(cd "$INTEROP/../.." && pwd)"
ENVIRONMENTS="$REPOSITORY/target/interop"
UV="$ENVIRONMENTS/uv/bin/uv"
export UV_PYTHON_DOWNLOADS=never

fail() {
    echo "error: $*" >&2
    exit 2
}

# Prints the path of a Python that MaiBot can run on. The versions it is tested with come first.
# pyenv's folders are searched too, because its shims only run the active version.
find_python() {
    local candidate pyenv_versions="${PYENV_ROOT:-$HOME/.pyenv}/versions"
    local candidates=(python3.13 python3.12 "$pyenv_versions"/3.1[23]*/bin/python3 python3
        "$pyenv_versions"/*/bin/python3)
    if [[ -n "${INTEROP_PYTHON:-}" ]]; then
        candidates=("$INTEROP_PYTHON")
    fi
    for candidate in "${candidates[@]}"; do
        "$candidate" -c 'import sys; sys.exit(1) if sys.version_info < (3, 12) else print(sys.executable)' \
            2>/dev/null && return
    done
    fail "MaiBot needs Python 3.12 or later. Install one, or point INTEROP_PYTHON at one."
}

# The copy of the pins is made last, so an interrupted install is started again.
is_installed() {
    [[ -x "$ENVIRONMENTS/$1/bin/python" ]] && cmp -s "$INTEROP/pins/$1.txt" "$ENVIRONMENTS/$1/pins.txt"
}

# Brings the named environments up to date with their pins. Name `uv` first: it installs the rest.
install_environments() {
    local name python
    for name in "$@"; do
        is_installed "$name" && continue
        local folder="$ENVIRONMENTS/$name" pins="$INTEROP/pins/$name.txt"
        python="$(find_python)"
        echo "installing pins/$name.txt" >&2
        rm -rf "$folder"
        if [[ "$name" == uv ]]; then
            "$python" -m venv "$folder"
            "$folder/bin/python" -m pip install --quiet --disable-pip-version-check --requirement "$pins"
        else
            "$UV" venv --quiet --no-project --python "$python" "$folder"
            "$UV" pip sync --quiet --python "$folder/bin/python" "$pins"
        fi
        cp "$pins" "$folder/pins.txt"
    done
}

need_npm() {
    command -v npm >/dev/null || fail "the Node peers and the JavaScript linter need Node 20 or later, with npm."
}

# The same for the folders in pins/, each of which holds an npm lock file.
install_node_environments() {
    local name
    for name in "$@"; do
        local folder="$ENVIRONMENTS/$name" pins="$INTEROP/pins/$name"
        cmp -s "$pins/package-lock.json" "$folder/pins.json" && continue
        need_npm
        echo "installing pins/$name" >&2
        rm -rf "$folder"
        mkdir -p "$folder"
        cp "$pins/package.json" "$pins/package-lock.json" "$folder"
        # Karin's lock file lacks SQLite's builds for platforms other than Linux on x64, and `npm ci` refuses it for
        # that. `npm install` keeps to the locked versions too, and those builds are named by exact version.
        local install=(ci)
        [[ "$name" == karin ]] && install=(install --no-save)
        (cd "$folder" && npm "${install[@]}" --loglevel=error --ignore-scripts --no-audit --no-fund --no-update-notifier)
        cp "$pins/package-lock.json" "$folder/pins.json"
    done
}

# Unpacked rather than installed, because Debian's package would start a Prometheus server.
install_promtool() {
    local folder="$ENVIRONMENTS/promtool" package
    [[ -x "$folder/promtool" ]] && return
    rm -rf "$folder"
    mkdir -p "$folder/download"
    if command -v promtool >/dev/null; then
        ln -s "$(command -v promtool)" "$folder/promtool"
    else
        command -v apt-get >/dev/null || fail "promtool is missing. Put it on PATH; it comes with Prometheus."
        echo "installing promtool" >&2
        # Package lists of our own: a new machine has none, and updating the system's needs root.
        mkdir -p "$folder/download/lists/partial"
        local apt=(apt-get -qq -o "Dir::State::Lists=$folder/download/lists" -o "Dir::Cache=$folder/download")
        "${apt[@]}" update
        # Newer releases have split it off.
        for package in promtool prometheus; do
            (cd "$folder/download" && "${apt[@]}" download "$package" 2>/dev/null) && break
        done || fail "apt could not download promtool. Put it on PATH; it comes with Prometheus."
        dpkg -x "$folder"/download/*.deb "$folder/download/files"
        mv "$folder/download/files/usr/bin/promtool" "$folder/promtool"
    fi
    rm -rf "$folder/download"
}

# Installed rather than unpacked, because it needs many libraries.
install_chromium() {
    command -v chromium >/dev/null && return
    command -v apt-get >/dev/null || fail "the console's tests need chromium on PATH."
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    echo "installing chromium" >&2
    "${apt[@]}" update
    "${apt[@]}" install --yes --no-install-recommends chromium >/dev/null ||
        fail "apt could not install chromium, which the console's tests need on PATH."
}
