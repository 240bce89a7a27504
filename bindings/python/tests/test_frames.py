"""Frames in and out, and their rows against the nodes of a graph."""

from concurrent.futures import ThreadPoolExecutor

import graphmodes as gm
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NETWORK = nx.les_miserables_graph()
FRAME = pd.DataFrame(np.random.default_rng(13).random((77, 2)), pd.Index(sorted(NETWORK), name="who"), ["a", "b"])
ORDERED = FRAME.loc[list(NETWORK)]
LAPLACIAN = gm.Kernel.polynomial([0, 1])


@pytest.fixture(scope="module")
def space():
    return gm.FourierSpace(NETWORK, inner_product="identity")


def test_rows_are_matched_to_nodes_and_come_back_in_their_own_order(space):
    expected = nx.laplacian_matrix(NETWORK, sorted(NETWORK)) @ FRAME.to_numpy()
    found = space.filter(LAPLACIAN, FRAME)
    assert isinstance(found, np.ndarray)
    assert_allclose(found, expected)
    with gm.output("pandas"):
        assert_frame_equal(space.filter(LAPLACIAN, FRAME), pd.DataFrame(expected, FRAME.index, FRAME.columns))
        assert_series_equal(space.filter(LAPLACIAN, FRAME.b), pd.Series(expected[:, 1], FRAME.index, name="b"))


@pytest.mark.parametrize(
    "job",
    [
        lambda space, frame: space.denoise(frame, noise=frame.a + 0.1),
        lambda space, frame: space.denoise(frame, return_outliers=True)[1],
        lambda space, frame: space.interpolate(frame.where(frame > 0.3)),
        lambda space, frame: space.modes(5).filter(gm.Kernel.heat(1), frame),
        lambda space, frame: space.modes(5).inverse(space.modes(5).transform(frame)),
        lambda space, frame: space.bank("meyer", 3).inverse(space.bank("meyer", 3).transform(frame)),
        lambda _, frame: gm.FourierSpace(NETWORK, inner_product=frame.a + 1).filter(LAPLACIAN, frame),
    ],
)
def test_the_order_of_the_rows_changes_no_result(space, job):
    with gm.output("pandas"):
        found = job(space, FRAME)
        assert_frame_equal(found.loc[list(NETWORK)], job(space, ORDERED))
    assert found.columns.tolist() == ["a", "b"]


def test_other_results_take_the_labels_that_there_are(space, points):
    with gm.output("pandas"):
        assert gm.Graph(NETWORK).degrees().to_dict() == dict(NETWORK.degree(weight="weight"))
        assert space.cluster(3).index.tolist() == list(NETWORK)
        assert gm.FourierSpace(nx.cycle_graph("zyxwv")).embed(2).index.tolist() == list("zyxwv")
        assert space.variation(FRAME).index.tolist() == space.spectrum(FRAME).amounts.columns.tolist() == ["a", "b"]
        assert space.bank("held").transform(FRAME).columns.tolist() == [("a", 0), ("a", 1), ("b", 0), ("b", 1)]
        assert gm.voronoi_areas(FRAME).index.equals(FRAME.index)
        assert gm.FourierSpace(gm.Graph.knn(FRAME)).cluster(2).index.equals(FRAME.index)
        assert isinstance(gm.voronoi_areas(points), np.ndarray)
        at = FRAME.iloc[:5]
        assert_series_equal(gm.interpolate_points(FRAME, FRAME.a, at[["b", "a"]]), at.a)


def test_tuples_as_nodes_match_a_multi_index():
    grid = nx.grid_2d_graph(3, 4)
    rows = pd.Series({node: float(node[0]) for node in reversed(list(grid))})
    assert gm.FourierSpace(grid).variation(rows) == pytest.approx(8)


def test_the_setting_stays_in_its_context_and_thread(space):
    with gm.output("pandas"), ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(space.filter, LAPLACIAN, FRAME).result(), np.ndarray)
        with gm.output("numpy"):
            assert isinstance(space.filter(LAPLACIAN, FRAME), np.ndarray)
        assert isinstance(space.filter(LAPLACIAN, FRAME), pd.DataFrame)


def test_points_of_a_frame_go_by_position_with_a_warning():
    space = gm.FourierSpace(gm.Graph.knn(FRAME))
    with pytest.warns(UserWarning, match="taken by position"):
        assert_allclose(space.variation(ORDERED), space.variation(ORDERED.to_numpy()))


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "only counts", lambda space: space.variation(FRAME.reset_index(drop=True))),
        (
            ValueError,
            "only counts",
            lambda _: gm.FourierSpace(nx.path_graph([2, 0, 1])).variation(pd.Series([1, 2, 3])),
        ),
        (ValueError, "'Valjean'", lambda space: space.variation(FRAME.drop("Valjean"))),
        (ValueError, "78 rows", lambda space: space.variation(pd.concat([FRAME, FRAME[:1]]))),
        (ValueError, "Series", lambda space: space.denoise(FRAME, noise=np.ones(77))),
        (TypeError, "graph.nodes", lambda space: space.variation(FRAME.a.to_dict())),
        (ValueError, "'pandas'", lambda _: gm.output("polars").__enter__()),
    ],
)
def test_what_cannot_be_matched_is_refused(space, error, words, call):
    with pytest.raises(error, match=words):
        call(space)
