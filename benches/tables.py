"""What the tables of docs/benchmarks.md share: their settings, their runner, and the cells that recur."""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from families import FAMILIES
from harness import print_table
from workloads import workload


@dataclass
class Setting:
    """The options of a run, and a folder that lasts as long as one table."""

    seed: int
    scale: float
    only: list[str]
    scratch: Path

    def workload(self, name: str, scale: float = 1.0, with_graph: bool = True) -> Path:
        return workload(name, scale * self.scale, self.seed, with_graph)

    def families(self, usual: Sequence[str] = tuple(FAMILIES)) -> Sequence[str]:
        return self.only or usual


# A table yields its header and then its rows. After an empty row comes the header of a further part.
Rows = Iterator[list[object]]
Table = Callable[[Setting], Rows]


def by_name(*tables: Table) -> dict[str, Table]:
    return {table.__name__: table for table in tables}


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s"


def race(ours: float, theirs: float) -> list[object]:
    """The cells "Theirs" and "Ratio"."""
    return [duration(theirs), f"**{theirs / ours:.1f}×**"]


def gain(ours: float, baseline: float) -> list[object]:
    """The cells "Ours", "Baseline" and "Gain"."""
    return [duration(ours), duration(baseline), f"{baseline / ours:.2f}×"]


def run_table(table: Table, options: argparse.Namespace) -> str:
    """Measure a table, print its rows as they come, and return it as Markdown."""
    with tempfile.TemporaryDirectory() as scratch:
        rows = table(Setting(options.seed, options.scale, options.only, Path(scratch)))
        parts = (part for is_filled, part in groupby(rows, bool) if is_filled)
        return "\n\n".join(print_table([str(title) for title in next(part)], part) for part in parts)


def parse(parser: argparse.ArgumentParser, tables: dict[str, Table]) -> argparse.Namespace:
    """Read the command line, with the names of tables and the options that all of them take."""
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--seed", type=int, default=0, help="draws other inputs")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the size of the workloads, not the pairs")
    parser.add_argument("--only", nargs="+", choices=FAMILIES, default=[], metavar="FAMILY", help="the pairs to run")
    options = parser.parse_args()
    if unknown := [name for name in options.tables if name not in tables]:
        parser.error(f"no table is called {unknown[0]}; choose from {', '.join(tables)}")
    return options


def print_tables(tables: dict[str, Table], description: str | None) -> None:
    """The command line of a script that only prints."""
    parser = argparse.ArgumentParser(description=description)
    options = parse(parser, tables)
    if not options.tables:
        parser.error(f"name a table: {', '.join(tables)}")
    for name in options.tables:
        run_table(tables[name], options)
