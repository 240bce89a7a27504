#!/bin/bash
# Fuzzes all parsers side by side: fuzz/run.sh [SECONDS] [SEED] [TARGET...]
# Inputs that panic, abort or hang stay in target/fuzz/TARGET. Samples in GRAPHMODES_DATA/formats join the seeds.
set -eu
cd "$(dirname "$0")/.."
seconds=${1:-600} seed=${2:-1}
targets=${*:3}
cp Cargo.lock fuzz/
cargo build --release --quiet --manifest-path fuzz/Cargo.toml --target-dir target

# With a cap on memory, an allocation on a header's word aborts.
ulimit -v 1000000
export RAYON_NUM_THREADS=1 TIMEFORMAT='    %U s user, %S s system'
jobs=()
for target in ${targets:-table edges market metis npy npz ply las}; do
    mkdir -p "target/fuzz/$target"
    (time timeout $((seconds + 300)) target/release/graphmodes-fuzz "$target" "$seconds" "$seed" "target/fuzz/$target") &
    jobs+=($!)
done
status=0
for job in "${jobs[@]}"; do wait "$job" || status=1; done
exit $status
