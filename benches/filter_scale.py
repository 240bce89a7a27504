"""The heat filter of order 50 on uneven points in the plane: time, memory and the share of the memory bandwidth.

    python benches/filter_scale.py VERTICES [SIGNALS ...]

A plain recurrence streams the matrix (12 bytes an entry) and four blocks in every step. The share is that traffic
over the time taken, against the rate at which all cores read memory; above 100%, steps were served from cache.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from harness import graphmodes, print_table
from workloads import patchy_points

ORDER = 50


def bandwidth() -> float:
    """Bytes a second that all cores read together, at the best of five tries."""
    parts, best = [np.ones(50_000_000, dtype=np.int64) for _ in range(os.cpu_count() or 1)], 0.0
    with ThreadPoolExecutor(len(parts)) as pool:
        for _ in range(5):
            began = time.perf_counter()
            list(pool.map(np.max, parts))
            best = max(best, sum(part.nbytes for part in parts) / (time.perf_counter() - began))
    return best


def rows(scratch: Path, vertices: int, counts: list[int]) -> Iterator[list[str]]:
    rng, rate = np.random.default_rng(0), bandwidth()
    np.save(scratch / "points.npy", patchy_points(rng, vertices, 2))
    for count in counts:
        np.save(scratch / "signal.npy", rng.standard_normal((vertices, count)))
        heat = ["--signal", scratch / "signal.npy", "--kernel", "heat:30", "--order", ORDER]
        run = graphmodes("filter", scratch / "points.npy", *heat, "-o", scratch / "filtered.npy")
        traffic = ORDER * (12 * (2 * run.report["edges"] + vertices) + 32 * vertices * count)
        times = [f"{run.stages(stage):.2f} s" for stage in ("graph", "prepare", "solve")]
        share = f"{traffic / run.stages('solve') / rate:.0%} of {rate / 1e9:.0f} GB/s"
        yield [f"{vertices:,}", str(count), *times, f"{run.peak_gb:.2f} GB", share]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        header = ["Vertices", "Signals", "graph", "prepare", "solve", "Peak memory", "Bandwidth"]
        print_table(header, rows(Path(folder), int(sys.argv[1]), [int(count) for count in sys.argv[2:]] or [1]))
