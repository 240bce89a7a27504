"""Banks, the options of filters, and spectra, against PyGSP and dense linear algebra."""

import pickle

import graphmodes as gm
import numpy as np
import pygsp
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
N = 200
FREQUENCIES = 2 - 2 * np.cos(np.pi * np.arange(N) / N)
MODES = np.cos(np.pi * np.outer(np.arange(N) + 0.5, np.arange(N)) / N) * np.sqrt((2 - (np.arange(N) == 0)) / N)
SIGNALS = np.random.default_rng(10).standard_normal((N, 2))


@pytest.fixture(scope="module")
def path():
    return gm.FourierSpace(gm.Graph.path(N), inner_product="identity")


def gains(filtered_identity):
    return (MODES.T @ filtered_identity @ MODES).diagonal()


@pytest.mark.parametrize(("name", "family"), [("meyer", pygsp.filters.Meyer), ("itersine", pygsp.filters.Itersine)])
def test_a_bank_agrees_with_pygsp_and_is_inverted(path, name, family):
    peer = pygsp.graphs.Path(N)
    peer.compute_fourier_basis()
    bank = pickle.loads(pickle.dumps(path.bank(name, 4)))
    bands = bank.transform(SIGNALS)
    assert_allclose(bands, family(peer, 4).filter(SIGNALS, method="exact"), atol=0.01)
    assert_allclose(bank.inverse(bands), SIGNALS, atol=0.01)
    assert_allclose(bank.frame_bounds, 1)
    assert len(bank) == 4 and bank.transform(SIGNALS[:, 0]).shape == (N, 4)


def test_a_fitted_bank_has_no_empty_band():
    space = gm.FourierSpace(np.ones((30, 30)) - np.eye(30))
    bank = space.bank("itersine", fit_spectrum=True)
    bands = bank.transform(SIGNALS[:30, 0])
    assert np.linalg.norm(bands[:, -1]) > 0.9 * np.linalg.norm(SIGNALS[:30, 0] - SIGNALS[:30, 0].mean())
    assert_allclose(bank.inverse(bands), SIGNALS[:30, 0], atol=0.02)


def test_methods_smooth_kernels_and_damping(path):
    for method in "chebyshev", "rational":
        found = gains(path.filter(gm.Kernel.low_pass(0.5, smooth=True), np.eye(N), method=method))
        assert_allclose(found, 1 / (1 + (FREQUENCIES / 0.5) ** 4), atol=2e-6)
    with pytest.warns(UserWarning, match="at order 12 the response is off"):
        plain, damped = (path.filter(gm.Kernel.low_pass(1), np.eye(N), order=12, damping=d) for d in ("none", "auto"))
    assert gains(plain).min() < -0.03 and gains(damped).min() > -1e-9


def test_the_lowest_modes_are_kept(path):
    assert gains(path.filter(gm.Kernel.lowest(40), np.eye(N))).sum() == pytest.approx(40, abs=2)


def test_a_basis_filters_for_any_variation(path):
    expected = MODES[:, :6] @ (np.exp(-90 * FREQUENCIES[:6, None]) * (MODES[:, :6].T @ SIGNALS))
    assert_allclose(path.modes(6).filter(gm.Kernel.heat(90), SIGNALS), expected, atol=1e-6)
    basis = gm.FourierSpace(gm.Graph.path(6), "gdv").modes(3)
    assert_allclose(basis.filter(gm.Kernel.lowest(1), np.arange(6)), 2.5)


def test_spectra(path):
    density = pickle.loads(pickle.dumps(path.spectrum(bins=8)))
    assert_allclose(density.amounts, np.histogram(FREQUENCIES, density.edges)[0], atol=1)
    energy = path.spectrum(3 * MODES[:, 9], bins=6, focus=0.01)
    assert_allclose(energy.amounts, 9 * np.histogram(FREQUENCIES[9], energy.edges)[0], atol=0.3)


def test_nodes_and_components(points):
    chain = sp.kron(sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(900, 900)), sp.eye_array(2))
    found = gm.FourierSpace.from_matrix(chain).modes(2, nodes=points, solver="lobpcg").frequencies
    assert_allclose(found, 2 - 2 * np.cos(np.pi / 901))
    with pytest.warns(UserWarning, match="2 frequencies are 0, and the graph has 2 components"):
        gm.FourierSpace(gm.Graph.from_edges([[0, 1], [2, 3]])).modes(3)


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "meyer", lambda space: space.bank("haar")),
        (TypeError, "list of kernels", lambda space: space.bank(gm.Kernel.heat(1))),
        (ValueError, "last axis", lambda space: space.bank("meyer").inverse(SIGNALS)),
        (ValueError, "no inverse", lambda space: space.bank([gm.Kernel.low_pass(1)] * 2).inverse(SIGNALS)),
        (ValueError, "for 5", lambda space: space.bank("meyer", times=5).transform(SIGNALS)),
        (ValueError, "order", lambda space: space.filter(abs, SIGNALS, damping="jackson")),
        (ValueError, "time_series", lambda space: space.filter(abs, SIGNALS, time_weight=1)),
        (ValueError, "two times", lambda space: space.filter(abs, SIGNALS[:, 0], time_series=True)),
        (ValueError, "finite gain", lambda space: space.modes(2).filter(lambda _: np.nan, SIGNALS)),
        (ValueError, "only on a space", lambda _: gm.Kernel.lowest(3)(0.5)),
        (ValueError, "bins", lambda space: space.spectrum(bins=1)),
    ],
)
def test_bad_input_is_explained(path, error, words, call):
    with pytest.raises(error, match=words):
        call(path)
