"""Sets the kernels beside the two limits of the machine, which kernels.rs measures."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from compare import FILTER_ORDER, SIXTEEN_MODES, heat_job, source
from harness import ROOT, Run, alternate, graphmodes
from tables import Rows, Setting

# The columns of the eigensolver that are active.
WIDTH = 16
# The peak of a precision, over that of double precision.
PEAK = {"double": 1, "single": 2}


@dataclass
class Cost:
    """The bytes and the operations of one call, for n vertices, e stored entries and w columns."""

    traffic: Callable[[int, int, int], int]
    flops: Callable[[int, int, int], int]
    precision: str


# Each phase runs as often as there are iterations, plus the number beside it: the last iteration is a polishing.
PHASES = {
    "residuals": (+1, Cost(
        lambda n, e, w: 12 * e + 8 * n + 12 * w * n,
        lambda n, e, w: (2 * e + 4 * w * n) * w, "double")),
    # Eight products on the finest level in two passes over memory, and the transfers.
    "preconditioning": (-1, Cost(
        lambda n, e, w: 2 * (8 * e + 8 * n + 12 * w * n) + 16 * w * n,
        lambda n, e, w: 8 * 2 * e * w, "single")),
    "projecting": (-1, Cost(
        lambda n, e, w: 8 * e + 8 * n + (8 + 12) * w * n + 16 * n,
        lambda n, e, w: (2 * e + 2 * 128 * n) * w, "single")),
    "updating": (-1, Cost(
        lambda n, e, w: (16 + 8 + 4) * w * n + 32 * n,
        lambda n, e, w: 2 * (36 + 65 + 32) * w * n, "single")),
}  # fmt: skip
# As if nothing stayed in cache. The columns are the signals.
FILTER_STEP = Cost(lambda n, e, w: 10 * e + 24 * w * n, lambda n, e, w: 2 * e * w, "double")


def machine_limits(scratch: Path) -> tuple[float, float]:
    """The streaming rate in GB/s, and the Gflop/s in double precision."""
    bench = ["cargo", "bench", "--bench", "kernels", "--", "machine"]
    subprocess.run(bench, cwd=ROOT, env=os.environ | {"CRITERION_HOME": str(scratch)}, stdout=sys.stderr, check=True)
    rates = {}
    for folder in scratch.glob("machine/*/new"):
        ((unit, amount),) = json.loads((folder / "benchmark.json").read_text())["throughput"].items()
        nanoseconds = json.loads((folder / "estimates.json").read_text())["median"]["point_estimate"]
        rates[unit] = amount / nanoseconds
    return rates["BytesDecimal"], rates["Elements"]


def kernels(setting: Setting) -> Rows:
    streaming, peak = machine_limits(setting.scratch)
    yield ["Streaming `y += x`", *(f"Peak in {precision} precision" for precision in PEAK)]
    yield [f"{streaming:.0f} GB/s", *(f"{factor * peak:.0f} Gflop/s" for factor in PEAK.values())]
    yield []
    yield ["Kernel", "Precision", "Time a call", "GB/s", "Share of streaming", "Gflop/s", "Share of the peak"]

    def row(name: str, cost: Cost, run: Run, width: int, times: list[float]) -> list[object]:
        n, seconds = run.report["vertices"], statistics.median(times)
        sizes = n, 2 * run.report["edges"] + n, width
        moved, computed = cost.traffic(*sizes) / seconds / 1e9, cost.flops(*sizes) / seconds / 1e9
        traffic = [f"{moved:.1f}", f"{moved / streaming:.0%}"]
        arithmetic = [f"{computed:.1f}", f"{computed / (PEAK[cost.precision] * peak):.0%}"]
        return [name, cost.precision, f"{1e3 * seconds:.3g} ms", *traffic, *arithmetic]

    (runs,) = alternate(partial(graphmodes, "modes", *source(setting.workload("sheet")), *SIXTEEN_MODES))
    for phase, (extra_calls, cost) in PHASES.items():
        times = [run.report["phases"][phase] / (run.report["iterations"] + extra_calls) for run in runs]
        yield row(phase, cost, runs[0], WIDTH, times)
    for count, name in [(1, "a filter step, 1 signal"), (16, "a filter step, 16 signals")]:
        (runs,) = alternate(partial(graphmodes, *heat_job(setting, count)))
        yield row(name, FILTER_STEP, runs[0], count, [run.stages("solve") / FILTER_ORDER for run in runs])
