#!/usr/bin/env bash
# Installs the C library under target/, and runs the example and the tests against that installation.
set -euo pipefail
cd "$(dirname "$0")"
target=${CARGO_TARGET_DIR:-$(cd ../.. && pwd)/target}
prefix=$target/c-prefix

if ! type -P cc c++ make cmake pkg-config valgrind > /dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq build-essential cmake pkg-config valgrind
fi
# The header's text depends on the generator's version, so that is fixed.
cbindgen=$target/tools/bin/cbindgen
[ -x "$cbindgen" ] || cargo install --quiet --debug --locked --root "$target/tools" cbindgen --version 0.29.4
"$cbindgen" --quiet --config cbindgen.toml src/lib.rs | diff -u include/graphmodes.h - ||
    { echo "the header is out of date: run make header" >&2; exit 1; }

make --silent install PREFIX="$prefix" CARGO_TARGET_DIR="$target"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
read -ra compile <<< "-g -Wall -Wextra -Wpedantic -Werror $(pkg-config --cflags graphmodes)"
read -ra shared <<< "$(pkg-config --libs graphmodes) -lm"
read -ra static <<< "$(pkg-config --static --libs graphmodes | sed 's/-lgraphmodes/-l:libgraphmodes.a/')"
mkdir -p "$prefix/bin"
cc -std=c99 "${compile[@]}" examples/ring.c "${shared[@]}" -o "$prefix/bin/ring"
c++ -std=c++11 "${compile[@]}" -x c++ examples/ring.c "${static[@]}" -o "$prefix/bin/ring-static-c++"
for test in interface tasks; do
    cc -std=c99 "${compile[@]}" "tests/$test.c" "${shared[@]}" -o "$prefix/bin/$test"
done
# Each release's declarations must agree with the header, and its symbols must be in the library.
for client in ../../tests/release/*/client.c; do
    cc -std=c11 "${compile[@]}" "$client" "${shared[@]}" -o "$prefix/bin/released"
done

# CMake gets a staged installation with folders of its own, which is not where it was meant to be.
staged=$target/c-staged
rm -rf "$staged"
make --silent install DESTDIR="$staged" PREFIX=/opt/gm LIBDIR=/opt/gm/lib INCLUDEDIR=/opt/gm/include/gm \
    CARGO_TARGET_DIR="$target"
cmake -S examples -B "$staged/build" -DCMAKE_PREFIX_PATH="$staged/opt/gm" > /dev/null
cmake --build "$staged/build" > /dev/null
for program in ring ring-static; do
    env -u LD_LIBRARY_PATH "$staged/build/$program"
done

"$prefix/bin/ring-static-c++"
for program in ring interface tasks; do
    valgrind --quiet --error-exitcode=1 --leak-check=full --suppressions=valgrind.supp "$prefix/bin/$program"
done
