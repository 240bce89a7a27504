"""The clusters and the embedding of a space, against planted groups and dense modes."""

import graphmodes as gm
import networkx as nx
import numpy as np
import pytest
import scipy.linalg as la
from numpy.testing import assert_allclose, assert_array_equal

TRUTH = np.repeat(np.arange(3), 50)
SAME = TRUTH[:, None] == TRUTH
CHANCE = np.random.default_rng(12).random((150, 150))
CYCLE = (CHANCE < 0.2) & ((TRUTH[:, None] + 1) % 3 == TRUTH)


def mirrored(matrix):
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


COMMUNITIES = mirrored(np.where(SAME, 0.4, 0.01) > CHANCE)


@pytest.mark.parametrize("k", [3, "auto"])
@pytest.mark.parametrize(
    "arguments",
    [
        (COMMUNITIES,),
        (COMMUNITIES, "normalized"),
        (COMMUNITIES, "laplacian", "identity"),
        (mirrored((CHANCE < 0.2) * np.where(SAME, 1, -1)), "signed"),
        (CYCLE, "magnetic"),
    ],
    ids=["laplacian", "normalized", "identity", "signed", "magnetic"],
)
def test_planted_groups_are_found(arguments, k):
    assert_array_equal(gm.FourierSpace(*arguments).cluster(k), TRUTH)


@pytest.mark.parametrize("options", [{"assign": "qr"}, {"regularize": 2.0}, {"assign": "kmeans", "regularize": False}])
def test_the_options_find_them_too(options):
    assert_array_equal(gm.FourierSpace(COMMUNITIES).cluster(3, **options), TRUTH)


def test_a_diffusion_map_scales_the_modes():
    laplacian = np.diag(COMMUNITIES.sum(1)) - COMMUNITIES
    values, vectors = la.eigh(laplacian)
    for space in gm.FourierSpace(COMMUNITIES, inner_product="identity"), gm.FourierSpace.from_matrix(laplacian):
        assert_allclose(abs(space.embed(2, diffusion_time=0.5)), abs(vectors * np.exp(-values / 2))[:, 1:3], atol=1e-6)


def test_a_cycle_of_groups_lies_on_a_circle():
    places = gm.FourierSpace(CYCLE, "magnetic", charge=1 / 3).embed(2) @ [1, 1j]
    assert_allclose(abs(places), CYCLE.sum() ** -0.5, 1e-4)
    assert_allclose((places / places[0]).real, np.cos(2 * np.pi * TRUTH / 3), atol=1e-4)


def test_what_falls_short_says_so(graph):
    with pytest.warns(UserWarning, match="2 components"):
        gm.FourierSpace(nx.disjoint_union(nx.path_graph(9), nx.path_graph(9))).embed(2)
    for job in gm.FourierSpace(graph, "normalized").cluster, gm.FourierSpace(graph).embed:
        with pytest.raises(gm.NotConvergedError) as caught:
            job(4, solver="lobpcg", max_iterations=1, tol=1e-12)
        assert len(caught.value.result) == graph.vertex_count


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("'auto'", lambda: gm.FourierSpace(COMMUNITIES).cluster("many")),
        ("max_k", lambda: gm.FourierSpace(COMMUNITIES).cluster(2, max_k=4)),
        ("under the degrees", lambda: gm.FourierSpace(COMMUNITIES, "normalized").cluster(2, regularize=1.0)),
        ("under the degrees", lambda: gm.FourierSpace(CYCLE, "magnetic", "identity").cluster(2)),
        ("diffusion time", lambda: gm.FourierSpace(COMMUNITIES).embed(2, diffusion_time=-1)),
    ],
)
def test_bad_input_is_explained(words, call):
    with pytest.raises(ValueError, match=words):
        call()
