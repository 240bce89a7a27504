"""`eigsh` against dense solves, and against SciPy for what its arguments mean."""

import pickle
import warnings

import graphmodes as gm
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose

WHICH = ["LM", "SM", "LA", "SA", "BE"]


def only_vectors(matrix):
    """An operator that, like most that people write, fails on anything but a vector."""

    def matvec(x):
        assert x.shape == (matrix.shape[0],)
        return matrix @ x

    return sla.LinearOperator(matrix.shape, matvec=matvec, dtype=matrix.dtype)


def hermitian(size, seed, is_complex=False):
    rng = np.random.default_rng(seed)
    entries = rng.normal(size=3 * size) + (1j * rng.normal(size=3 * size) if is_complex else 0)
    half = sp.csr_array((entries, tuple(rng.integers(0, size, (2, 3 * size)))), shape=(size, size))
    return sp.csr_array(half + half.conj().T + sp.diags_array(rng.normal(0.3, 1, size)))


def definite(size, seed, is_complex=False):
    matrix = hermitian(size, seed, is_complex)
    return sp.csr_array(matrix + sp.diags_array(1.5 * abs(matrix).sum(axis=1) + 0.5))


def second_difference(size):
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).tocsr()


def chosen(spectrum, k, which, sigma):
    keys = spectrum if sigma is None else 1 / (spectrum - sigma)
    order = np.argsort(abs(keys) if which[1] == "M" else keys)
    low = {"S": k, "L": 0, "B": k // 2}[which[0]]
    return np.sort(spectrum[np.r_[order[:low], order[len(order) - (k - low) :]]])


def check(found, A, M, k, which, sigma=None):
    values, vectors = found
    mass = np.eye(A.shape[0]) if M is None else M.toarray()
    spectrum = scipy.linalg.eigvalsh(A.toarray(), mass)
    scale = abs(spectrum).max()
    assert_allclose(values, chosen(spectrum, k, which, sigma), atol=1e-11 * scale)
    assert_allclose(A @ vectors, mass @ vectors * values, atol=1e-8 * scale)
    assert_allclose(vectors.conj().T @ mass @ vectors, np.eye(k), atol=1e-8)


@pytest.mark.parametrize("sigma", [None, 0.21])
@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("form", ["small", "matrix", "pair", "complex", "complex pair"])
def test_every_choice_of_an_indefinite_matrix(form, which, sigma):
    size, is_complex = 30 if form == "small" else 260, "complex" in form
    A, M = hermitian(size, 1, is_complex), definite(size, 2, is_complex) if "pair" in form else None
    if is_complex and which == "BE":
        with pytest.raises(ValueError, match="complex"):
            gm.eigsh(A, 5, M, sigma, which)
    else:
        check(gm.eigsh(A.tocsc(), 5, M, sigma, which, rng=3), A, M, 5, which, sigma)


@pytest.mark.parametrize(("which", "sigma"), [("LM", None), ("SA", None), ("LA", None), ("LM", 0.21), ("SA", 0.21)])
@pytest.mark.parametrize("form", ["A", "M", "both", "A beside a matrix", "complex", "complex beside a real M"])
def test_operators_get_vectors_and_give_the_same(form, which, sigma):
    A, M = hermitian(230, 4, "complex" in form), None if form in ("A", "complex") else definite(230, 5)
    first = A if form == "M" else only_vectors(A)
    second = M if M is None or form == "A beside a matrix" else only_vectors(M)
    inverse = None
    if sigma is not None and form != "A":
        factor = sla.splu((A - sigma * (sp.eye_array(230) if M is None else M)).tocsc())
        inverse = sla.LinearOperator(A.shape, matvec=factor.solve, dtype=A.dtype)
    check(gm.eigsh(first, 3, second, sigma, which, OPinv=inverse), A, M, 3, which, sigma)


def test_the_smallest_of_a_singular_negative_operator_need_no_solve():
    A = -sp.csgraph.laplacian(gm.Graph.grid(45, 50).adjacency())
    assert_allclose(gm.eigsh(only_vectors(A), 2, which="SM")[0], [2 * np.cos(np.pi / 50) - 2, 0], atol=1e-12)


@pytest.mark.parametrize("which", ["LM", "LA", "SA"])
def test_a_large_operator_without_an_inverse_is_solved_with_by_iteration(which):
    spectrum = np.r_[np.linspace(-9, -5, 1100), -1.5, -0.4, 0.7, 2, np.linspace(4, 8, 1100)]
    found = gm.eigsh(only_vectors(sp.diags_array(spectrum).tocsr()), 2, sigma=0.1, which=which)[0]
    assert_allclose(found, chosen(spectrum, 2, which, 0.1))


@pytest.mark.parametrize(("which", "sigma"), [("LM", -0.1), ("LA", -0.1), ("SA", 0.1), ("BE", 1e-4), ("SM", None)])
def test_part_of_the_wide_null_space_of_a_bipartite_graph(which, sigma):
    links = sp.random_array((110, 220), density=0.05, rng=0)
    A = sp.csr_array(sp.block_array([[None, links], [links.T, None]]))
    check(gm.eigsh(A, 6, sigma=sigma, which=which), A, None, 6, which, sigma)


@pytest.mark.parametrize("M", [None, definite(400, 1)])
def test_more_eigenvalues_than_the_rank(M):
    factors = sp.random_array((400, 3), density=0.4, rng=0)
    A = sp.csr_array(factors @ sp.diags_array([1.0, -2, 3]) @ factors.T)
    check(gm.eigsh(A, 12, M, which="LM"), A, M, 12, "LM")


def test_unsorted_complex_entries_are_left_as_they_are():
    A = hermitian(20, 3, True)
    A = A @ A
    indices = A.indices.copy()
    values, _ = gm.eigsh(A, 2)
    assert not A.has_sorted_indices and (A.indices == indices).all()
    assert_allclose(values, np.linalg.eigvalsh(A.toarray())[:2], atol=1e-12)


@pytest.mark.parametrize("sigma", [None, 0])
def test_operators_that_round_to_single_precision(sigma):
    A = definite(600, 10).tocsc().astype(np.float32)
    rounding = sla.LinearOperator(A.shape, lambda x: A @ x.astype(np.float32), dtype=np.float32)
    inverse = sigma if sigma is None else sla.LinearOperator(A.shape, sla.splu(A).solve, dtype=np.float32)
    values, _ = gm.eigsh(rounding, 4, sigma=sigma, which="LM", OPinv=inverse, maxiter=100)
    assert_allclose(values, chosen(np.linalg.eigvalsh(A.toarray().astype(float)), 4, "LM", sigma), rtol=1e-6)


def test_sums_of_operators_get_vectors_too():
    A = hermitian(230, 6)
    check(gm.eigsh(2 * only_vectors(A) - sla.aslinearoperator(A), 3, which="BE"), A, None, 3, "BE")


@pytest.mark.parametrize("wrap", [sp.csr_array, only_vectors])
@pytest.mark.parametrize("which", ["LM", "LA", "SA", "BE"])
def test_no_copy_of_a_repeated_eigenvalue_is_lost(wrap, which):
    A = sp.csr_array(sp.block_diag([hermitian(70, 7)] * 4))
    check(gm.eigsh(wrap(A), 7, which=which), A, None, 7, which)


@pytest.mark.parametrize("wrap", [sp.csr_array, only_vectors])
@pytest.mark.parametrize("k", [6, 60])
def test_both_ends_may_reach_into_the_same_eigenspace(wrap, k):
    A = sp.diags_array(np.r_[-3.0, np.ones(298), 5.0]).tocsr()
    check(gm.eigsh(wrap(A), k, which="BE"), A, None, k, "BE")


@pytest.mark.parametrize(("which", "sigma"), [("LA", 4.01), ("SA", 99.0), ("LA", 103.999), ("BE", 0.001)])
def test_one_side_of_a_shift_crosses_a_gap_and_goes_on_at_the_far_end(which, sigma):
    band = second_difference(200)
    A = sp.csr_array(sp.block_diag([band, band + 100 * sp.eye_array(200)]))
    check(gm.eigsh(A, 8, sigma=sigma, which=which), A, None, 8, which, sigma)


def test_an_eigenvalue_just_below_zero_keeps_its_sign():
    A = second_difference(400)
    lowest = 2 - 2 * np.cos(np.pi / 401)
    values, _ = gm.eigsh(A - (lowest + 1e-9) * sp.eye_array(400), 3, which="SA")
    assert_allclose(values[0], -1e-9, rtol=1e-4)


@pytest.mark.parametrize("sigma", [1e-9, 1e-5, 3e-4])
def test_a_shift_above_zero_gives_the_lowest_only_if_they_are_the_nearest(sigma):
    A = second_difference(900)
    check(gm.eigsh(A, 4, sigma=sigma), A, None, 4, "LM", sigma)


@pytest.mark.parametrize("sigma", [None, 0.21])
@pytest.mark.parametrize("which", WHICH)
def test_eigenvalues_alone_come_in_the_order_of_scipy(which, sigma):
    arguments = {"sigma": sigma, "which": which, "return_eigenvectors": False, "ncv": 30, "rng": 0}
    assert_allclose(gm.eigsh(hermitian(60, 8), 5, **arguments), sla.eigsh(hermitian(60, 8), 5, **arguments))


@pytest.mark.parametrize("which", ["SM", "SA"])
def test_the_lowest_of_a_semidefinite_matrix_stay_ascending_unless_asked(which):
    A = second_difference(40) - (2 - 2 * np.cos(np.pi / 41) + 1e-12) * sp.eye_array(40)
    arguments = {"which": which, "return_eigenvectors": False}
    theirs = sla.eigsh(A, 4, rng=0, **arguments)
    with pytest.warns(UserWarning, match="order="):
        assert_allclose(gm.eigsh(A, 4, **arguments), theirs[::-1], atol=1e-13)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_allclose(gm.eigsh(A, 4, order="scipy", **arguments), theirs, atol=1e-13)
        assert_allclose(gm.eigsh(A, 4, order="ascending", **arguments), theirs[::-1], atol=1e-13)


def test_a_run_that_falls_short_is_caught_as_in_scipy():
    with pytest.raises(sla.ArpackNoConvergence, match="maxiter") as caught:
        gm.eigsh(only_vectors(second_difference(2000)), 3, which="LA", maxiter=2)
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, gm.NotConvergedError) and error.result[1].shape == (2000, 3)
    assert error.eigenvectors.shape == (2000, len(error.eigenvalues))


def test_an_inverse_of_another_matrix_is_noticed():
    factor = sla.splu(second_difference(300).tocsc())
    with pytest.raises(gm.NotConvergedError, match="OPinv"):
        gm.eigsh(only_vectors(definite(300, 9)), 2, sigma=0, OPinv=sla.LinearOperator((300, 300), factor.solve))


def test_the_exception_of_an_operator_keeps_its_words():
    def matvec(x):
        raise ValueError("no Q for these modes")

    with pytest.raises(ValueError, match="no Q for these modes"):
        gm.eigsh(sla.LinearOperator((300, 300), matvec, dtype=float), 2)


BAND = second_difference(300)


@pytest.mark.parametrize(
    ("words", "A", "arguments"),
    [
        (r'^A is indefinite.*which="LM"', -BAND, {}),
        (r"^A is not symmetric: entry \(0, 1\) is -1 but \(1, 0\) is 0", sp.triu(BAND).tocsc(), {}),
        ("^A is not Hermitian", BAND * (1 + 1j), {}),
        ("^the entry of A at row 0, column 1", sp.csc_array([[1, np.nan], [0, 1]]), {}),
        ("^M is not symmetric", BAND, {"M": sp.triu(BAND)}),
        ("^M is not positive definite", BAND, {"M": -BAND}),
        ("^M is not positive definite", BAND, {"M": only_vectors(-BAND)}),
        ("xᵀMy", BAND, {"M": only_vectors(sp.triu(BAND))}),
        ("xᵀAy", only_vectors(sp.triu(BAND)), {}),
        ("^M has the shape", BAND, {"M": np.eye(3)}),
        ("the size of A, 300", BAND, {"k": 301}),
        ("^v0 must have 300", BAND, {"v0": np.ones(3)}),
        ("^which is 'LR'", BAND, {"which": "LR"}),
        ("^sigma is 1j", BAND, {"sigma": 1j}),
        ("buckling.*cannot be honoured", BAND, {"sigma": 1, "mode": "buckling"}),
        ("cayley.*cannot be honoured", BAND, {"sigma": 1, "mode": "cayley"}),
    ],
)
def test_messages_use_the_names_of_the_caller(words, A, arguments):
    with pytest.raises(ValueError, match=words):
        gm.eigsh(A, **({"k": 2} | arguments))
