"""Complex and signed spaces, and complex signals, against dense linear algebra."""

import pickle

import graphmodes as gm
import networkx as nx
import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
from numpy.testing import assert_allclose

N = 60
RNG = np.random.default_rng(9)
ARCS = (RNG.random((N, N)) < 0.1) * RNG.uniform(0.5, 2, (N, N)) * (1 - np.eye(N))
BOTH = ARCS + ARCS.T
Q = RNG.uniform(0.5, 2, N)
SIGNALS = RNG.standard_normal((N, 3)) + 1j * RNG.standard_normal((N, 3))
MAGNETIC = np.diag(BOTH.sum(1) / 2) - BOTH / 2 * np.exp(0.4j * np.pi * (ARCS - ARCS.T) / np.where(BOTH, BOTH, 1))
SIGNED = BOTH * np.sign(np.cos(np.outer(range(N), range(N))))
MASS = np.diag(Q) + 0.1 * (np.eye(N, k=1) + np.eye(N, k=-1))
DEGREES = np.diag(BOTH.sum(1))

# Each space, with its M and its Q.
SPACES = {
    "magnetic": (lambda: gm.FourierSpace(ARCS, "magnetic", Q, charge=0.2), MAGNETIC, np.diag(Q)),
    "hermitian": (lambda: gm.FourierSpace.from_matrix(sp.lil_array(MAGNETIC), MASS), MAGNETIC, MASS),
    "dense hermitian": (lambda: gm.FourierSpace.from_matrix(MAGNETIC.tolist()), MAGNETIC, np.eye(N)),
    "signed": (lambda: gm.FourierSpace(SIGNED, "signed"), DEGREES - SIGNED, DEGREES),
    "real": (lambda: gm.FourierSpace(BOTH, inner_product=MASS), DEGREES - BOTH, MASS),
}


@pytest.fixture(params=SPACES)
def case(request):
    make, m, q = SPACES[request.param]
    return pickle.loads(pickle.dumps(make())), m, q, *la.eigh(m, q)


def test_modes_counts_and_transforms(case):
    space, m, q, values, vectors = case
    basis = pickle.loads(pickle.dumps(space.modes(5, certify=True, tol=1e-9)))
    assert_allclose(basis.frequencies, values[:5], atol=1e-9)
    assert basis.convergence.certified and space.vertex_count == N and space.frequency_bound() >= values[-1]
    assert_allclose(m @ basis.modes, q @ basis.modes * basis.frequencies, atol=1e-7)
    assert_allclose(space.modes(5, start=basis.modes, solver="lobpcg").frequencies, values[:5], atol=1e-6)
    assert space.count_modes(-1, values[9:11].mean()) == 10
    for signals in SIGNALS, SIGNALS[:, 0], SIGNALS.real:
        assert_allclose(basis.transform(signals), basis.modes.conj().T @ q @ signals, atol=1e-10)
        projected = vectors[:, :5] @ vectors[:, :5].conj().T @ q @ signals
        assert_allclose(basis.inverse(basis.transform(signals)), projected, atol=1e-6)


def test_inner_products_and_variations(case):
    space, m, q, *_ = case
    assert_allclose(space.vertex_weights(), q.diagonal())
    assert_allclose(space.inner(SIGNALS[:, :2], SIGNALS), SIGNALS[:, :2].conj().T @ q @ SIGNALS)
    assert_allclose(space.inner(SIGNALS[:, 0], Q), SIGNALS[:, 0].conj() @ q @ Q)
    assert_allclose(space.variation(SIGNALS), (SIGNALS.conj().T @ m @ SIGNALS).diagonal().real)


def test_filters_banks_and_spectra(case):
    space, m, q, values, _ = case
    for signals in SIGNALS, SIGNALS[:, 1].real:
        expected = la.expm(-0.3 * la.solve(q, m)) @ signals
        assert_allclose(space.filter(gm.Kernel.heat(0.3), signals, tol=1e-10), expected, atol=1e-8)
        bank = space.bank([gm.Kernel.heat(0.3), lambda at: 1 - np.exp(-0.3 * at)], tol=1e-10)
        assert_allclose(bank.transform(signals), np.stack([expected, signals - expected], -1), atol=1e-8)
        assert_allclose(bank.inverse(bank.transform(signals)), signals, atol=1e-7)
    density = space.spectrum(bins=4, order=600)
    assert_allclose(density.amounts, np.histogram(values.clip(0), density.edges)[0], atol=1.5)
    assert_allclose(space.spectrum(SIGNALS).amounts.sum(0), (SIGNALS.conj().T @ q @ SIGNALS).diagonal().real, 1e-3)


@pytest.mark.parametrize("name", ["magnetic", "signed"])
def test_a_record_is_filtered_on_the_product_with_time(name):
    make, m, q = SPACES[name]
    product = np.kron(la.solve(q, m), np.eye(3)) + 0.7 * np.kron(np.eye(N), [[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
    expected = (la.expm(-product) @ SIGNALS.ravel()).reshape(N, 3)
    assert_allclose(make().filter(gm.Kernel.heat(1), SIGNALS, time_series=True, time_weight=0.7), expected, atol=1e-5)
    bank = make().bank([gm.Kernel.heat(1), gm.Kernel.polynomial([1])], times=3, time_weight=0.7, tol=1e-8)
    assert_allclose(bank.transform(SIGNALS)[..., 0], expected, atol=1e-6)
    assert_allclose(bank.inverse(bank.transform(SIGNALS)), SIGNALS, atol=1e-6)


def test_a_directed_ring_has_the_frequencies_of_its_flux():
    found = gm.FourierSpace(nx.cycle_graph(400, nx.DiGraph), "magnetic", charge=0.101).modes(4).frequencies
    assert_allclose(found, np.sort(1 - np.cos(2 * np.pi * (np.arange(400) / 400 - 0.101)))[:4], atol=1e-9)


def test_new_spaces_do_not_claim_the_first_format():
    assert [make().__getstate__()[0] for make, *_ in SPACES.values()] == [2, 2, 2, 2, 1]


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "not Hermitian", lambda: gm.FourierSpace.from_matrix([[2, 1j], [1j, 2]])),
        (ValueError, "square", lambda: gm.FourierSpace.from_matrix(SIGNALS)),
        (TypeError, "real numbers", lambda: gm.FourierSpace.from_matrix(MAGNETIC, MAGNETIC)),
        (ValueError, "charge", lambda: gm.FourierSpace(BOTH, charge=0.1)),
        (ValueError, "charge", lambda: gm.FourierSpace(ARCS, "magnetic", charge=3)),
        (ValueError, "real variation", lambda: gm.FourierSpace(ARCS, "magnetic").denoise(Q)),
        (ValueError, "must be 60", lambda: gm.FourierSpace(ARCS, "magnetic").filter(abs, np.ones(2 * N))),
        (ValueError, "row 0", lambda: gm.FourierSpace(BOTH).filter(abs, SIGNALS * np.nan)),
        (TypeError, "real numbers", lambda: gm.FourierSpace(BOTH).interpolate(SIGNALS)),
        (TypeError, "real numbers", lambda: gm.FourierSpace(BOTH, "gtv").variation(SIGNALS)),
    ],
)
def test_bad_input_is_explained(error, words, call):
    with pytest.raises(error, match=words):
        call()
