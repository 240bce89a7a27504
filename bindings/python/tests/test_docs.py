"""The examples of the manual."""

from pathlib import Path

import numpy as np


def example(heading):
    page = (Path(__file__).parents[3] / "docs" / "python.md").read_text(encoding="utf-8")
    return page.split(f"## {heading}\n")[1].split("```python\n")[1].split("```")[0]


def test_the_example_runs_and_denoises():
    names = {}
    exec(example("Example"), names)
    assert np.std(names["clean"] - np.sin(6 * names["points"][:, 0])) < 0.15


def test_the_examples_of_frames_and_pictures_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for heading in "Example", "NetworkX and pandas", "Pictures":
        exec(example(heading), names)
    assert names["spread"].index.equals(names["rank"].index) and names["groups"].nunique() == 6
    assert {path.name for path in tmp_path.iterdir()} == {"modes.png", "groups.svg"}
