"""Pictures, by the words in their SVG and by what must not change them."""

from xml.etree import ElementTree

import graphmodes as gm
import networkx as nx
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
POINTS = np.random.default_rng(14).random((80, 2))
SIGNAL = POINTS[:, 0]
IMAGE = np.random.default_rng(14).random((8, 10, 3))


@pytest.fixture(scope="module")
def space():
    return gm.FourierSpace(gm.Graph.knn(POINTS))


def words(picture):
    return " ".join(ElementTree.fromstring(picture.encode("svg")).itertext())


@pytest.mark.parametrize(
    ("expected", "draw"),
    [
        ("Mode 2, λ = 3", lambda _: gm.plot(gm.FourierSpace(nx.path_graph(3), inner_product="identity").modes(3))),
        ("Mode 1", lambda _: gm.plot(gm.FourierSpace.from_mesh(POINTS).modes(2))),
        ("Real part", lambda _: gm.plot(gm.FourierSpace(nx.cycle_graph(5, nx.DiGraph), "magnetic").modes(2))),
        ("34 vertices, 78 edges", lambda _: gm.plot(nx.karate_club_graph())),
        ("3 clusters", lambda space: gm.plot(space.cluster(3), POINTS)),
        ("2 clusters", lambda _: gm.plot(IMAGE[..., 0] > 0.5, (8, 10))),
        ("rain", lambda space: gm.plot(pd.DataFrame(POINTS, columns=["wind", "rain"]), space)),
        ("After − before", lambda _: gm.plot(SIGNAL**2, POINTS, before=SIGNAL)),
        ("After − before", lambda _: gm.plot(IMAGE**2, before=IMAGE)),
        ("a <b>", lambda _: gm.plot(POINTS, title="a <b>")),
        ("modes in a bin", lambda space: gm.plot(space.spectrum())),
        ("energy in a bin", lambda space: gm.plot(space.spectrum(POINTS))),
        ("coefficient", lambda space: gm.plot(space.modes(9).transform(SIGNAL), space.modes(9))),
        ("band 5", lambda space: gm.plot(space.bank("meyer"))),
        ("Response", lambda space: gm.plot(gm.Kernel.lowest(9), space)),
    ],
)
def test_each_kind_of_picture(space, expected, draw):
    assert expected in words(draw(space))


def test_files_and_notebooks(tmp_path):
    picture = gm.plot(SIGNAL, POINTS)
    picture.save(tmp_path / "a.PNG")
    picture.save(str(tmp_path / "a.svg"))
    assert (tmp_path / "a.PNG").read_bytes() == picture._repr_png_() and picture.encode().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


def test_the_order_of_positions_and_the_unit_of_pixels_change_nothing():
    club = nx.karate_club_graph()
    positions = nx.circular_layout(club)
    backwards, degrees = dict(reversed(positions.items())), pd.Series(dict(club.degree))
    assert gm.plot(club, backwards).encode() == gm.plot(club, np.array(list(positions.values()))).encode()
    assert gm.plot(degrees[::-1], positions).encode() == gm.plot(degrees, positions).encode()
    assert gm.plot(degrees[::-1].to_dict(), club).encode() == gm.plot(degrees.to_numpy(), club).encode()
    octets = (255 * IMAGE).astype(np.uint8)
    assert gm.plot(octets).encode() == gm.plot(octets / 255).encode()


@pytest.mark.parametrize(
    ("expected", "call"),
    [
        ("need `on`", lambda: gm.plot(SIGNAL)),
        ("must be 80", lambda: gm.plot(SIGNAL[:9], POINTS)),
        ("room for", lambda: gm.plot(np.ones((80, 13)), POINTS)),
        ("from 0", lambda: gm.plot(np.full(80, -1), POINTS, kind="labels")),
        ("shape", lambda: gm.plot(IMAGE, before=IMAGE[:4])),
        ("no position", lambda: gm.plot(nx.path_graph(3), {0: (0, 0)})),
        (r"\.png or \.svg", lambda: gm.plot(POINTS).save("a.pdf")),
    ],
)
def test_bad_input_is_explained(expected, call):
    with pytest.raises(ValueError, match=expected):
        call()
