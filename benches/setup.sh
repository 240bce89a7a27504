#!/usr/bin/env bash
# Makes target/peers, a Python environment with every peer. Debian, as root.
set -euo pipefail
cd "$(dirname "$0")/.."
apt-get update -qq && apt-get install -y -qq time libopenblas-dev libsuitesparse-dev
python3 -m venv target/peers
target/peers/bin/pip install -q numpy scipy pandas scikit-learn scikit-image pillow pyamg primme pygsp pykdtree 'scikit-sparse<0.5' \
    laspy lazrs plyfile scikit-fem genieclust
