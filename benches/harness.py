"""Runs the command and the peers as child processes, and measures their time and memory."""

import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
COMMAND = Path(os.environ.get("GRAPHMODES", ROOT / "target" / "release" / "graphmodes"))
BASELINE = Path(os.environ.get("GRAPHMODES_BASELINE", ROOT / "target" / "baseline" / "graphmodes"))
WORK = Path(os.environ.get("GRAPHMODES_WORK", ROOT / "target" / "workloads"))


@dataclass
class Run:
    """One finished process. `report` is the command's `--report`, or what a peer printed."""

    seconds: float
    peak_gb: float
    output: str
    report: dict[str, Any] = field(default_factory=dict)

    def stages(self, *names: str) -> float:
        """The seconds that the command spent in the named stages."""
        return float(sum(self.report["seconds"][name] for name in names))


def whole(run: Run) -> float:
    """The seconds of the whole process."""
    return run.seconds


def numerics(run: Run) -> float:
    """The seconds from the matrices in memory to the result in memory."""
    return run.stages("prepare", "solve")


def measure(arguments: Sequence[object], limit: float | None = None) -> Run:
    """Run a process to its end. Raises CalledProcessError if it fails, or passes `limit` seconds."""
    words = [str(argument) for argument in arguments]
    # A child's peak starts at its parent's, so GNU time, which is small, stands between the two.
    with tempfile.NamedTemporaryFile("r") as peak:
        limited = words if limit is None else ["timeout", str(limit), *words]
        began = time.perf_counter()
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", peak.name, *limited], stdout=subprocess.PIPE, text=True, check=True
        )
        return Run(time.perf_counter() - began, int(peak.read().split()[-1]) * 1024 / 1e9, done.stdout)


def graphmodes(*arguments: object, limit: float | None = None, program: Sequence[object] = (COMMAND,)) -> Run:
    """Run the command, quietly and with a report."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        run = measure([*program, *arguments, "--quiet", "--report", report], limit)
        run.report = json.loads(report.read_text())
    return run


def peer(folder: Path, name: str, *arguments: float, limit: float | None = None) -> Run:
    """Run a peer of peers.py. Its `seconds` leave out starting Python and reading the files."""
    run = measure([sys.executable, Path(__file__).with_name("peers.py"), folder, name, *arguments], limit)
    run.report = json.loads(run.output)
    run.seconds = run.report["seconds"]
    return run


def alternate(*jobs: Callable[[], Run], count: int = 3) -> list[list[Run]]:
    """The runs of each job. The jobs take turns, so that a slow spell of the machine meets them all."""
    rounds = [[job() for job in jobs] for _ in range(count)]
    return [list(runs) for runs in zip(*rounds, strict=True)]


def median(runs: Iterable[Run], quantity: Callable[[Run], float]) -> float:
    return statistics.median(map(quantity, runs))


def median_run(repeat: Callable[[], Run], quantity: Callable[[Run], float] = whole, count: int = 3) -> Run:
    """The run in which a quantity has its middle value."""
    return sorted((repeat() for _ in range(count)), key=quantity)[count // 2]


def require_baseline() -> None:
    if not BASELINE.is_file():
        sys.exit(f"{BASELINE} is missing: run benches/setup.sh, or set GRAPHMODES_BASELINE")


def processor() -> dict[str, str]:
    """What Linux knows of the first core."""
    lines = Path("/proc/cpuinfo").read_text().split("\n\n")[0].splitlines()
    return {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}


def has_flag(flag: str) -> bool:
    return flag in processor().get("flags", "").split()


def instruction_set() -> str:
    return "AVX-512" if has_flag("avx512f") else "AVX2" if has_flag("avx2") else platform.machine()


@cache
def launchers() -> dict[str, list[object]]:
    """The words to put before a program, for each instruction set that this machine can time. Its own is first."""
    words: dict[str, list[object]] = {instruction_set(): []}
    if has_flag("avx512f") and has_flag("cpuid_fault"):
        library, code = WORK.resolve() / "without_avx512.so", Path(__file__).with_name("without_avx512.c")
        WORK.mkdir(parents=True, exist_ok=True)
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, code], check=True)
        words["AVX2"] = ["env", f"LD_PRELOAD={library}"]
    return words


def data(relative: str) -> Path:
    """A file of the real data, which is not part of the repository."""
    if "GRAPHMODES_DATA" not in os.environ:
        sys.exit("set GRAPHMODES_DATA to the folder of the real data")
    return Path(os.environ["GRAPHMODES_DATA"]) / relative


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Print a Markdown table, a row as soon as it is measured, and return it."""
    lines = [f"| {' | '.join(header)} |", f"|{'---|' * len(header)}"]
    print("", *lines, sep="\n", flush=True)
    for row in rows:
        lines.append(f"| {' | '.join(map(str, row))} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)
