#!/bin/sh
# Draws every picture of the manual, into docs/pictures or the folder that it is given.
set -eu
cd "$(dirname "$0")/.."
folder=${1:-docs/pictures}
mkdir -p "$folder/tutorial"
cargo run --quiet --release -- demo --output target/demo
cp target/demo/clusters.png "$folder/spiral.png"
cargo run --quiet --release --example tutorial -- "$folder/tutorial"
for experiment in ring clusters indicator sensors; do
    cargo run --quiet --release --example paper -- $experiment "$folder/paper-$experiment.png"
done
