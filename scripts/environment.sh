# Sourced by the other scripts. It keeps to bash 3.2 and to options that BSD's tools have, as on macOS.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
bin="$root/.venv/bin"
python_version=$(cat "$root/.python-version")

# Print the path of the given Python if it has our version, or else fail. pyenv is told which version is meant.
path_if_fit() {
  local test="import sys; sys.exit(1) if '%d.%d' % sys.version_info[:2] != '$python_version' else print(sys.executable)"
  PYENV_VERSION=$python_version "$1" -c "$test" 2>/dev/null
}

# Print the path of a Python that has our version.
find_python() {
  local python
  for python in "${PYTHON:-python3}" "python$python_version" python; do
    if path_if_fit "$python"; then
      return
    fi
  done
  echo "islands needs Python $python_version, the newest for which Ray is built. Install it, or name it in PYTHON." >&2
  return 2
}

# Make an empty .venv that has pip.
make_venv() {
  local python
  python=$(find_python)
  if "$python" -c 'import ensurepip' 2>/dev/null; then
    "$python" -m venv --clear "$root/.venv"
  elif "$python" -m pip --version >/dev/null 2>&1; then
    # Debian and Ubuntu keep ensurepip in a package of its own, which only root can install.
    "$python" -m venv --clear --without-pip "$root/.venv"
    "$python" -m pip --python "$bin/python" install --quiet --disable-pip-version-check pip
  else
    echo "$python has neither ensurepip nor pip, so it cannot install anything." >&2
    echo "On Debian or Ubuntu, run: sudo apt install python3-venv. Or name another Python in PYTHON." >&2
    return 2
  fi
}

# `prepare [EXTRA]` installs islands into .venv with that extra: on first use, and again when pyproject.toml or
# the version of Python has changed, or the checkout has moved.
prepare() {
  local extra=${1:-}
  local stamp="$root/.venv/installed-${extra:-plain}"
  local wanted
  wanted="$root $python_version $(cksum <"$root/pyproject.toml")"
  if [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
    return
  fi
  if ! path_if_fit "$bin/python" >/dev/null || ! "$bin/python" -m pip --version >/dev/null 2>&1; then
    make_venv >&2
  fi
  echo "Installing islands into $root/.venv. This takes a minute or two, once." >&2
  "$bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${extra:+[$extra]}" >&2
  echo "$wanted" >"$stamp"
}
