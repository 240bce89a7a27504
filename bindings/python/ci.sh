#!/usr/bin/env bash
# Lints all Python of the repository, then builds the wheel, installs it under target/ and tests it.
set -euo pipefail
cd "$(dirname "$0")"
root=$(cd ../.. && pwd)
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
venv=$CARGO_TARGET_DIR/python-venv
wheels=$CARGO_TARGET_DIR/wheels

if ! python3 -c 'import ensurepip' 2> /dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq python3-venv
fi
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
export PATH=$venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1
# A new release of a linter, or of the peers whose own tests we run, must not fail old code.
pip install --quiet 'ruff==0.17.*' 'mypy==2.5.*' maturin pytest networkx pandas pygsp numpy \
    'scipy<1.18' 'scikit-learn<1.10'

ruff check "$root"
ruff format --check "$root"
mypy python/graphmodes
(cd "$root/benches" && mypy --strict --ignore-missing-imports --allow-untyped-calls .)

rm -rf "$wheels"
maturin build --quiet --release --out "$wheels"
pip install --quiet --force-reinstall --no-deps "$wheels"/graphmodes-*-abi3-*.whl
pytest -q
