"""The tests that SciPy and scikit-learn ship, with our code in place of theirs.

Each suite runs in a process of its own, as `python test_peer_suites.py NAME REPORT`.
"""

import json
import subprocess
import sys
from pathlib import Path

import graphmodes as gm
import pytest

# For each of our names: the module that tests theirs, and the percentage of it that must pass.
PEERS = {
    "eigsh": ("scipy.sparse.linalg._eigen.arpack.tests.test_arpack", 95),
    "SpectralClustering": ("sklearn.cluster.tests.test_spectral", 80),
    "SpectralEmbedding": ("sklearn.manifold.tests.test_spectral_embedding", 80),
}


class StandIn:
    """A plug-in that rebinds a name in the module of each test, and keeps the outcomes of those that call it."""

    def __init__(self, name):
        self.name, self.calls, self.outcomes = name, 0, {"passed": [], "failed": [], "skipped": []}
        self.__name__ = name

    def __call__(self, *arguments, **keywords):
        self.calls += 1
        return getattr(gm, self.name)(*arguments, **keywords)

    def pytest_runtest_setup(self, item):
        self.calls = 0
        setattr(item.module, self.name, self)

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and self.calls:
            self.outcomes[report.outcome].append(report.head_line)


@pytest.mark.parametrize("name", PEERS)
def test_enough_of_the_suite_passes(name, tmp_path):
    report = tmp_path / "outcomes.json"
    run = subprocess.run([sys.executable, __file__, name, report], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    outcomes = json.loads(report.read_text())
    passed, failed = len(outcomes["passed"]), outcomes["failed"]
    assert passed > 0, run.stdout
    assert 100 * passed >= PEERS[name][1] * (passed + len(failed)), f"{passed} passed, but not {failed}"


if __name__ == "__main__":
    stand_in, report = StandIn(sys.argv[1]), Path(sys.argv[2])
    # An empty configuration keeps that of this project away from their tests.
    options = ["-q", "--tb=line", "-p", "no:cacheprovider", "-c", str(report.with_suffix(".ini"))]
    report.with_suffix(".ini").write_text("[pytest]\n")
    pytest.main([*options, "-k", "not (buckling or cayley)", "--pyargs", PEERS[stand_in.name][0]], [stand_in])
    report.write_text(json.dumps(stand_in.outcomes))
