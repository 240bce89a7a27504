# cmake -S . -B build -DCMAKE_PREFIX_PATH=$HOME/.local && cmake --build build && build/ring

cmake_minimum_required(VERSION 3.16)
project(ring C)

find_package(graphmodes 0.1 REQUIRED)

add_executable(ring ring.c)
target_link_libraries(ring PRIVATE graphmodes::graphmodes m)

add_executable(ring-static ring.c)
target_link_libraries(ring-static PRIVATE graphmodes::static m)
