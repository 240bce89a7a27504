"""The example of the manual."""

from pathlib import Path

import numpy as np


def test_the_example_runs_and_denoises():
    page = (Path(__file__).parents[3] / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    exec(page.split("```python\n")[1].split("```")[0], names)
    assert np.std(names["clean"] - np.sin(6 * names["points"][:, 0])) < 0.15
