"""The examples of the manual."""

from pathlib import Path

import numpy as np


def example(heading):
    pages = (Path(__file__).parents[3] / "docs" / name for name in ("python.md", "python-tasks.md"))
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    return text.split(f"## {heading}\n")[1].split("```python\n")[1].split("```")[0]


def test_the_example_runs_and_denoises():
    names = {}
    exec(example("Example"), names)
    assert np.std(names["clean"] - np.sin(6 * names["points"][:, 0])) < 0.15


def test_the_stand_ins_run():
    names = {}
    for heading in "Example", "In place of SciPy's `eigsh`", "In place of scikit-learn":
        exec(example(heading), names)
    np.testing.assert_allclose(names["adjacency"] @ names["vectors"], names["vectors"] * names["values"], atol=1e-8)
    assert names["fit"].n_clusters_ == len(set(names["fit"].labels_))


def test_the_examples_of_frames_and_pictures_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for heading in "Example", "NetworkX and pandas", "Many small graphs", "Pictures":
        exec(example(heading), names)
    assert names["spread"].index.equals(names["rank"].index) and names["groups"].nunique() == 6
    assert [modes.shape for modes in names["encodings"][2:5]] == [(7, 7), (8, 8), (9, 8)]
    assert {path.name for path in tmp_path.iterdir()} == {"modes.png", "groups.svg"}
