#!/usr/bin/env bash
# Makes target/peers, a Python environment with every peer, and target/baseline/graphmodes. Debian, as root.
set -euo pipefail
cd "$(dirname "$0")/.."
apt-get update -qq && apt-get install -y -qq time libopenblas-dev libsuitesparse-dev
python3 -m venv target/peers
target/peers/bin/pip install -q numpy scipy pandas scikit-learn scikit-image pillow pyamg primme pygsp pykdtree 'scikit-sparse<0.5' \
    laspy lazrs laszip plyfile trimesh networkx pyarrow openpyxl zstandard scikit-fem genieclust faiss-cpu cloth-simulation-filter \
    lapy scanpy

baseline=22d1611
rm -rf target/baseline
mkdir -p target/baseline/source
git archive "$baseline" | tar -x -C target/baseline/source
cargo build --release --locked --manifest-path target/baseline/source/Cargo.toml --target-dir target/baseline/build
cp target/baseline/build/release/graphmodes target/baseline/
