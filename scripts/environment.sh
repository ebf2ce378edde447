# shellcheck shell=sh
# Sourced by the other scripts. `prepare VENV EXTRAS` makes a virtual environment with pinned dependencies,
# and does nothing once it is up to date. It prints only to stderr, because stdout carries data.
# `prepare VENV EXTRAS lowest` takes the lowest versions that pyproject.toml allows.

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "nma-harvester needs Python 3.11 or later. Install it, or set PYTHON to where it is." >&2
    return 1
}

prepare() {
    venv="$root/$1"
    wanted="$root $(cat "$root/pyproject.toml" "$root/config/constraints.txt" | cksum)"
    if [ "$(cat "$venv/.prepared" 2>/dev/null)" != "$wanted" ] || ! [ -x "$venv/bin/python" ]; then
        python=$(find_python)
        echo "Setting up $venv. This happens once." >&2
        if ! "$python" -m venv --clear "$venv" >&2; then
            echo "Could not make a virtual environment. On Debian or Ubuntu, install python3-venv." >&2
            return 1
        fi
        echo "$wanted" >"$venv/.prepared"
    fi
    if ! [ -e "$venv/.installed-$2" ]; then
        pins="$root/config/constraints.txt"
        if [ "${3:-}" = lowest ]; then
            pins="$venv/lowest-pins.txt"
            "$venv/bin/python" "$root/scripts/lowest_pins.py" >"$pins"
        fi
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            --constraint "$pins" --editable "$root${2:+[$2]}" >&2 </dev/null
        touch "$venv/.installed-$2" "$venv/.installed-"
    fi
}
