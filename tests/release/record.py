"""Records what a release promises, for the tests to hold later versions to: `python tests/release/record.py COMMIT`.

It builds that commit in target/, and writes tests/release/COMMIT/. It needs NumPy, SciPy, scikit-learn, maturin and
SLEPc. A recorded folder is never edited.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from rust_client import Client

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

# Files that users keep. Later runs read them.
STORING = [
    "cluster points.csv -k 2 --save-model labels.model",
    "embed points.csv -k 2 --standardize --save-model coordinates.model",
    "modes points.csv -k 4 -o modes.npz",
    "graph points.csv -o graph.npz",
]
# Runs whose values a later version must repeat, since they follow from a stored file.
READING = [
    "predict labels.model new.csv",
    "predict coordinates.model new.csv",
    "inner-product --graph graph.npz",
    "filter --graph graph.npz --signal modes.npz --array modes --kernel polynomial:1",
]
# Runs whose status, columns and report fields a later version must repeat.
SHAPED = [
    "cluster points.csv -k auto",
    "cluster --graph graph.npz -k 2 --plain",
    "embed points.csv -k 2",
    "denoise points.csv",
    "denoise points.csv --signal signal.csv",
    "interpolate points.csv --signal gaps.csv",
    "filter points.csv --signal signal.csv --kernel heat:2",
    "filter points.csv --signal signal.csv --kernel lowest:5",
    "filter points.csv --signal signal.csv --kernel meyer:3",
    "filter points.csv --signal signal.csv --kernel heat:2 --variation magnetic",
    "filter points.csv --signal signal.csv --kernel heat:9 --order 2 --tol 1e-9",
    "spectrum points.csv",
    "spectrum points.csv --signal signal.csv",
    "modes points.csv -k 3",
    "modes points.csv -k 4 --start modes.npz",
    "modes points.csv -k 3 --variation gdv",
    "modes points.csv -k 3 -o out.csv",
    "modes points.csv -k 3 -o out.npz",
    "modes points.csv --count 0,0.5",
    "transform points.csv --signal signal.csv -k 3",
    "transform points.csv --signal signal.csv -k 3 -o out.npz",
    "graph points.csv",
    "graph points.csv -o out.npz",
    "inner-product points.csv --inner-product voronoi",
    "modes absent.csv -k 3",
    "modes points.csv",
]


def run(*words, **settings):
    return subprocess.run([str(word) for word in words], check=True, capture_output=True, text=True, **settings).stdout


def write_inputs(folder):
    rng = np.random.default_rng(0)

    def save(name, header, rows):
        lines = [f"p{at}," + ",".join(f"{value:.4f}" for value in row) for at, row in enumerate(rows)]
        (folder / name).write_text("\n".join([f"id,{header}", *lines]) + "\n")

    points = rng.normal(size=(80, 2)) + [[0, 0], [3.5, 0]] * 40
    save("points.csv", "x,y", points)
    save("new.csv", "x,y", 1.1 * points[:12])
    save("signal.csv", "value", np.sin(points[:, :1]))
    save("gaps.csv", "value", np.where(rng.random((80, 1)) < 0.2, np.nan, points[:, :1]))


def flags(program):
    """A line for each flag of each subcommand, with its short form and each of its values."""
    lines = []
    for name in re.findall(r"^  (?!help)([a-z-]+)  ", run(program, "-h"), re.M):
        text = run(program, name, "-h")
        for short, long, meta, rest in re.findall(
            r"^ +(-\w)?,? ?(--[\w-]+)?( <\S+>)?  (.*(?:\n {10,}.*)*)", text, re.M
        ):
            rest = " ".join(rest.split())
            values = re.search(r"\[possible values: (.*?)]", rest)
            for flag in filter(None, (short, long)):
                lines += [f"{name} {flag}{' VALUE' * bool(meta)}"]
                lines += [f"{name} {flag} {value}" for value in (values[1].split(", ") if values else [])]
    return "\n".join(lines) + "\n"


def record_runs(program, folder):
    for line in STORING:
        run(program, *line.split(), cwd=folder)
    records = []
    for line in READING + SHAPED:
        with tempfile.TemporaryDirectory() as scratch:
            work = Path(shutil.copytree(folder, Path(scratch) / "work"))
            words = [program, *line.split(), "--report", "report.json"]
            done = subprocess.run(words, cwd=work, capture_output=True, text=True, check=False)
            text = (work / "out.csv").read_text() if "out.csv" in line else done.stdout
            report = json.loads((work / "report.json").read_text()) if done.returncode in (0, 3) else None
            arrays = dict(np.load(work / "out.npz")) if "out.npz" in line else {}
        rows = text.splitlines()[: None if line in READING else 1]
        shapes = {name: [array.dtype.str, array.ndim] for name, array in arrays.items()}
        records.append({"line": line, "status": done.returncode, "rows": rows, "arrays": shapes, "report": report})
    (folder / "runs.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


def c_client(header):
    """C that compiles against a later header, and links, only if every declaration of this one still stands."""
    header = re.sub(r"/\*.*?\*/|//.*?$|^#.*?$", "", header, flags=re.S | re.M)
    lines = ["#include <graphmodes.h>"]
    for name, value in re.findall(r"(GRAPHMODES_\w+) = (\d+)", header):
        lines.append(f'_Static_assert({name} == {value}, "{name}");')
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", header, re.S):
        lines.append(f"struct old_{name} {{{' '.join(body.split())}}};")
        lines.append(f'_Static_assert(sizeof({name}) == sizeof(struct old_{name}), "{name}");')
        for kind, field in re.findall(r"\s*(.*?)(\w+);", body):
            place = f"offsetof({name}, {field}) == offsetof(struct old_{name}, {field})"
            lines.append(f'_Static_assert({place} && _Generic(({name}){{0}}.{field}, {kind}: 1), "{field}");')
    lines += [f"typedef {kind} {name} {name};" for kind, name in re.findall(r"typedef (enum|struct) (\w+)", header)]
    lines += re.findall(r"^typedef [^{;]*\(\*.*?;", header, re.M | re.S)
    functions = list(re.finditer(r"^(?!typedef)\w[\w *]*?(graphmodes_\w+)\(.*?\);", header, re.M | re.S))
    lines += [" ".join(function[0].split()) for function in functions]
    symbols = ", ".join(f"(void (*)(void)){function[1]}" for function in functions)
    return "\n".join([*lines, f"void (*symbols[])(void) = {{{symbols}}};", "int main(void) { return 0; }"]) + "\n"


def main(commit):
    tree, folder = ROOT / "target" / "releases" / commit, HERE / commit
    if not tree.exists():
        tree.mkdir(parents=True)
        subprocess.run(f"git archive {commit} | tar -x -m -C '{tree}'", shell=True, cwd=ROOT, check=True)
    folder.mkdir()
    run("cargo", "build", "--release", "-p", "graphmodes", "-p", "graphmodes-mpi", cwd=tree)
    programs = tree / "target" / "release"
    write_inputs(folder)
    record_runs(programs / "graphmodes", folder)
    for program in ("graphmodes", "graphmodes-mpi"):
        (folder / f"{program}.flags").write_text(flags(programs / program))

    unstable = {**os.environ, "RUSTC_BOOTSTRAP": "1"}
    run("cargo", "rustdoc", "--lib", "--", "-Zunstable-options", "--output-format", "json", cwd=tree, env=unstable)
    (folder / "client.rs").write_text(Client(json.loads((tree / "target/doc/graphmodes.json").read_text())).module())
    (folder / "client.c").write_text(c_client((tree / "bindings/c/include/graphmodes.h").read_text()))

    site, wheels = tree / "target" / "site", tree / "target" / "wheels"
    run("maturin", "build", "--release", "--out", wheels, cwd=tree / "bindings" / "python")
    run(sys.executable, "-m", "pip", "install", "--upgrade", "--no-deps", "--target", site, *wheels.glob("*.whl"))
    run(sys.executable, ROOT / "bindings/python/tests/test_release.py", folder, env={**os.environ, "PYTHONPATH": site})


if __name__ == "__main__":
    main(sys.argv[1])
