"""Inputs that the tests share."""

import os
from pathlib import Path

import graphmodes as gm
import numpy as np
import pytest


@pytest.fixture(scope="session")
def points():
    return np.random.default_rng(1).random((900, 2)) ** 1.5


@pytest.fixture(scope="session")
def graph(points):
    return gm.Graph.knn(points, 8)


@pytest.fixture(scope="session")
def data():
    if "GRAPHMODES_DATA" not in os.environ:
        pytest.skip("needs GRAPHMODES_DATA")
    return Path(os.environ["GRAPHMODES_DATA"])
