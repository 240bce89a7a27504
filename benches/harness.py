"""Runs the command and the peers as child processes, and measures their time and memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
COMMAND = Path(os.environ.get("GRAPHMODES", ROOT / "target" / "release" / "graphmodes"))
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


def graphmodes(*arguments: object, limit: float | None = None) -> Run:
    """Run the command, quietly and with a report."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.json"
        run = measure([COMMAND, *arguments, "--quiet", "--report", report], limit)
        run.report = json.loads(report.read_text())
    return run


def peer(folder: Path, name: str, *arguments: float, limit: float | None = None) -> Run:
    """Run a peer of peers.py. Its `seconds` leave out starting Python and reading the files."""
    run = measure([sys.executable, Path(__file__).with_name("peers.py"), folder, name, *arguments], limit)
    run.report = json.loads(run.output)
    run.seconds = run.report["seconds"]
    return run


def median_run(repeat: Callable[[], Run], count: int = 3) -> Run:
    """The run of middle duration."""
    return sorted((repeat() for _ in range(count)), key=lambda run: run.seconds)[count // 2]


def data(relative: str) -> Path:
    """A file of the real data, which is not part of the repository."""
    if "GRAPHMODES_DATA" not in os.environ:
        sys.exit("set GRAPHMODES_DATA to the folder of the real data")
    return Path(os.environ["GRAPHMODES_DATA"]) / relative


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, a row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
