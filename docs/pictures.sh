#!/bin/sh
# Draws every picture of the manual, into docs/pictures or the folder that it is given.
set -eu
cd "$(dirname "$0")/.."
folder=${1:-docs/pictures}
mkdir -p "$folder/tutorial"
cargo run --quiet --release -- demo --output target/demo
cp target/demo/clusters.png "$folder/spiral.png"
cargo run --quiet --release --example tutorial -- "$folder/tutorial"
# A ring around a blob, and seven more blobs beside it.
awk 'function normal() { return sqrt(-2 * log(1 - rand())) * cos(6.2832 * rand()) }
BEGIN {
    print "x,y"
    for (i = 0; i < 6000; i++) print 9 * cos(i) + 0.8 * normal() "," 9 * sin(i) + 0.8 * normal()
    for (i = 0; i < 6000; i++) print (i % 8 > 0) * (17 + 7 * (i % 2)) + normal() "," (i % 8 > 0) * (3 * (i % 8) - 12) + normal()
}' > target/demo/shapes.csv
cargo run --quiet --release -- cluster target/demo/shapes.csv -k auto -o target/demo/labels.csv --plot "$folder/count.png"
for experiment in ring clusters indicator sensors; do
    cargo run --quiet --release --example paper -- $experiment "$folder/paper-$experiment.png"
done
# The real data is not part of the repository.
if [ -n "${GRAPHMODES_DATA:-}" ]; then
    cargo run --quiet --release -- cluster "$GRAPHMODES_DATA/pointclouds/autzen_trim.las" --ground -k auto \
        -o target/demo/objects.laz --plot "$folder/scan.png"
else
    echo "scan.png is not drawn: set GRAPHMODES_DATA to the folder of the real data" >&2
fi
