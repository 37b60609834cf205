# Sourced by the other scripts: `prepare EXTRA` makes .venv on first use, and installs again when pyproject.toml changes.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
bin="$root/.venv/bin"

prepare() {
  local extra=${1:-} python stamp
  stamp="$root/.venv/installed-${1:-plain}"
  if [ "$(cat "$stamp" 2>/dev/null)" = "$root $(cksum <"$root/pyproject.toml")" ]; then
    return
  fi
  if ! "$bin/python" -m pip --version >/dev/null 2>&1; then
    for python in "${PYTHON:-python3}" python3.13 python3.12 python3.11 python ""; do
      "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
    done
    if [ -z "$python" ]; then
      echo "islands needs Python 3.11 or newer. Install it, or name it in PYTHON." >&2
      exit 2
    fi
    "$python" -m venv --clear "$root/.venv" >&2
  fi
  echo "Installing islands into $root/.venv. This takes a minute or two, once." >&2
  "$bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${extra:+[$extra]}" >&2
  echo "$root $(cksum <"$root/pyproject.toml")" >"$stamp"
}
