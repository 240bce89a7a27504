"""The names and the pickles of each release. Run as a script under a release, this records them."""

import inspect
import json
import pickle
import sys
from pathlib import Path

import graphmodes as gm
import numpy as np
import pytest
from scipy import sparse

RELEASES = sorted(path.parent for path in (Path(__file__).parents[3] / "tests" / "release").glob("*/python.json"))
POINTS = np.column_stack([np.cos(np.arange(60.0) ** 1.1) + 2.5 * (np.arange(60) % 2), np.sin(np.arange(60.0))])
SIGNAL = POINTS[:, 0]

# For each thing that users pickle: how it is made, and numbers that show all that it holds.
STORED = {
    "graph": (lambda: gm.Graph.knn(POINTS, 8), lambda graph: graph.adjacency().toarray()),
    "directed graph": (
        lambda: gm.Graph(sparse.eye(5, k=1), directed=True),
        lambda graph: graph.is_directed * graph.adjacency().toarray(),
    ),
    "space": (
        lambda: gm.FourierSpace(gm.Graph.knn(POINTS, 8), inner_product=1 + SIGNAL**2),
        lambda space: space.modes(4).frequencies,
    ),
    "space of a matrix": (
        lambda: gm.FourierSpace.from_matrix(sparse.diags(1 + SIGNAL**2)),
        lambda space: space.variation(SIGNAL),
    ),
    "basis": (
        lambda: gm.FourierSpace(gm.Graph.knn(POINTS, 8)).modes(4),
        lambda basis: [*basis.frequencies, *basis.inverse(basis.transform(SIGNAL)), basis.convergence.iterations],
    ),
    "kernel": (
        lambda: gm.Kernel.heat(2.0),
        lambda kernel: gm.FourierSpace(sparse.eye(60, k=1) + sparse.eye(60, k=-1)).filter(kernel, SIGNAL, tol=1e-10),
    ),
    "clustering": (lambda: gm.SpectralClustering(2).fit(POINTS), lambda fit: [fit.labels_, fit.predict(1.1 * POINTS)]),
    "embedding": (
        lambda: gm.SpectralEmbedding(2).fit(POINTS),
        lambda fit: [fit.embedding_, fit.transform(1.1 * POINTS)],
    ),
}


def parameters(thing):
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def names():
    """Every public name, with its parameters if it can be called."""
    found = {}
    for name in gm.__all__:
        thing = getattr(gm, name)
        found[name] = parameters(thing)
        own = [kind for kind in getattr(thing, "__mro__", []) if kind.__module__.startswith("graphmodes")]
        for member in (member for kind in own for member in [*vars(kind), *inspect.get_annotations(kind)]):
            if not member.startswith("_"):
                found[f"{name}.{member}"] = parameters(getattr(thing, member, None))
    for name in ("clustering", "embedding", "basis"):
        found |= {f"{name}.{member}": [] for member in vars(STORED[name][0]()) if not member.startswith("_")}
    return found


def test_a_release_is_recorded():
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_every_call_that_the_release_took_is_taken(release):
    present = names()
    for name, old in json.loads((release / "python.json").read_text())["names"].items():
        assert name in present
        new = {parameter[0]: parameter for parameter in present[name]}
        for at, parameter in enumerate(old):
            assert new.pop(parameter[0], None) == parameter, name
            assert parameter[1] in ("KEYWORD_ONLY", "VAR_KEYWORD") or present[name][at] == parameter, name
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in new.values()), name


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_the_pickles_of_the_release_open_whole(release):
    expected = json.loads((release / "python.json").read_text())["values"]
    for name, thing in pickle.loads((release / "python.pickle").read_bytes()).items():
        np.testing.assert_allclose(STORED[name][1](thing), expected[name], atol=1e-8, err_msg=name)


if __name__ == "__main__":
    things = {name: make() for name, (make, _) in STORED.items()}
    values = {name: np.asarray(STORED[name][1](thing)).tolist() for name, thing in things.items()}
    Path(sys.argv[1], "python.pickle").write_bytes(pickle.dumps(things, protocol=4))
    Path(sys.argv[1], "python.json").write_text(json.dumps({"names": names(), "values": values}) + "\n")
