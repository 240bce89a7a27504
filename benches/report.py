#!/usr/bin/env python3
"""Measures the tables of docs/benchmarks.md, and rewrites each between its markers as soon as it is complete.

Without names it runs every table but `clusters_sklearn`. A table that fails keeps its old content.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import traceback
from functools import partial
from pathlib import Path

import compare
import limits
import numpy as np
import pairs
from families import pair_folder
from harness import (
    BASELINE,
    ROOT,
    alternate,
    data,
    graphmodes,
    instruction_set,
    median,
    numerics,
    processor,
    require_baseline,
)
from tables import Rows, Setting, by_name, duration, gain, parse, run_table

ON_REQUEST = ["clusters_sklearn"]
# Runs of fewer seconds are noisy, and are made nine times.
BRIEF = 0.2
# The exit status of `timeout`.
TIMED_OUT = 124


def machine(_setting: Setting) -> Rows:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    facts = processor()
    model = facts.get("model name", platform.machine())
    if "cpu family" in facts:
        model += f" (family {facts['cpu family']}, model {facts['model']})"
    yield ["CPU", "Cores", "Memory", "Instruction set"]
    yield [model, len(os.sched_getaffinity(0)), f"{memory / 1e9:.0f} GB", instruction_set()]


def against_baseline(job: list[object]) -> list[object]:
    """The cells "Ours", "Baseline" and "Gain". A baseline without the right modes gets a word in place of its time."""
    ours = partial(graphmodes, *job)
    first = ours()
    baseline = partial(graphmodes, *job, program=[BASELINE], limit=10 * first.seconds + 5)

    def alone(outcome: str) -> list[object]:
        return [duration(median([first, ours(), ours()], numerics)), outcome, ""]

    try:
        runs = [[first], [baseline()]]
        right = first.report["frequencies"]
        if not np.allclose(runs[1][0].report["frequencies"], right, rtol=0, atol=1e-3 * max(right) + 1e-12):
            return alone("other modes")
        for count in (2, 6):
            for side, more in zip(runs, alternate(ours, baseline, count=count), strict=True):
                side.extend(more)
            if min(median(side, numerics) for side in runs) >= BRIEF:
                break
    except subprocess.CalledProcessError as error:
        # Only the baseline runs under `timeout`, and only it may fail.
        if "timeout" not in error.cmd:
            raise
        return alone("stopped" if error.returncode == TIMED_OUT else "fails")
    return gain(median(runs[0], numerics), median(runs[1], numerics))


def regressions(setting: Setting) -> Rows:
    """The inputs that no other table times beside the baseline."""
    require_baseline()
    yield ["Input", "Ours", "Baseline", "Gain"]
    for name in compare.REAL_GRAPHS:
        yield [f"`{name}`", *against_baseline(["modes", "--graph", data(f"graphs/{name}"), *compare.SIXTEEN_MODES])]
    for name in setting.families():
        yield [f"`{name}`", *against_baseline(pairs.job(name, pair_folder(name, setting.seed)))]


TABLES = by_name(machine) | compare.TABLES | by_name(limits.kernels, regressions) | pairs.TABLES


def replaced(text: str, name: str, content: str) -> str:
    """The text with other content between the markers of a table."""
    places = list(re.finditer(rf"^<!-- table: {name} -->\n((?:(?!<!-- ).*\n)*)<!-- end -->$", text, re.MULTILINE))
    if len(places) != 1:
        sys.exit(f"the document needs one line <!-- table: {name} -->, with <!-- end --> as the next marker")
    return f"{text[: places[0].start(1)]}\n{content}\n\n{text[places[0].end(1) :]}"


def save(document: Path, name: str, content: str) -> None:
    """Reads the document afresh, so that edits made during a long run survive."""
    draft = document.with_suffix(".tmp")
    draft.write_text(replaced(document.read_text("utf-8"), name, content), "utf-8")
    draft.replace(document)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--document", type=Path, default=ROOT / "docs" / "benchmarks.md", help="the file to rewrite")
    options = parse(parser, TABLES)
    names = dict.fromkeys(["machine", *(options.tables or (name for name in TABLES if name not in ON_REQUEST))])
    # A lost marker should show now, not after an hour.
    for name in names:
        replaced(options.document.read_text("utf-8"), name, "")
    scale = "" if options.scale == 1 else f", workloads scaled by {options.scale:g}"
    failed = []
    for name in names:
        print(f"\n## {name}", flush=True)
        try:
            table = run_table(TABLES[name], options)
        except (Exception, SystemExit):
            traceback.print_exc()
            failed.append(name)
        else:
            footer = f"\n\nSeed {options.seed}{scale}, with {instruction_set()}."
            save(options.document, name, table if name == "machine" else table + footer)
    if failed:
        sys.exit(f"failed, and left as they were: {' '.join(failed)}")


if __name__ == "__main__":
    main()
