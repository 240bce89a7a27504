"""Threads, signals, processes and callbacks."""

import _thread
import multiprocessing
import pickle
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import graphmodes as gm
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator


def test_ctrl_c_stops_the_work_which_runs_without_the_gil(request):
    # A process started in the background inherits an ignored SIGINT.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    # Not empty yet, since building the space tries the operator too.
    callers = [None]

    def product(x):
        if not callers:
            _thread.interrupt_main()
        callers.append(threading.current_thread())
        time.sleep(0.01)
        return x

    space = gm.FourierSpace.from_operator(LinearOperator((9, 9), product, dtype=float), upper_bound=2)
    callers.clear()
    with pytest.raises(KeyboardInterrupt):
        space.filter(gm.Kernel.low_pass(0.5), np.ones(9), order=1000)
    assert len(callers) < 500 and threading.main_thread() not in callers
    assert_allclose(space.filter(gm.Kernel.heat(1), np.ones(9)), np.exp(-1), atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_child_processes_work_after_the_parent_has(method):
    mass = sp.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(6300, 6300))
    space = gm.FourierSpace(gm.Graph.grid(90, 70), inner_product=mass)
    basis = space.modes(3)
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        theirs = pool.submit(space.modes, 3).result(timeout=300)
        error = pool.submit(space.modes, 3, tol=1e-12, solver="lobpcg", max_iterations=1).exception(timeout=300)
    assert_array_equal(theirs.modes, basis.modes)
    assert_allclose(theirs.transform(basis.modes), np.eye(3), atol=1e-9)
    assert isinstance(error, gm.NotConvergedError) and error.result.modes.shape == (6300, 3)


def test_results_do_not_depend_on_the_threads_even_when_calls_overlap():
    space = gm.FourierSpace(gm.Graph.grid(90, 70))

    def modes(count):
        with gm.threads(count):
            return space.modes(4, seed=3).modes.tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(modes, [1, 2, 3, 3]))) == 1


def test_the_exception_of_a_callback_comes_through(capfd):
    def broken(_):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        gm.eigsh(LinearOperator((500, 500), broken, dtype=float), 2)
    with pytest.raises(KeyError, match="mine"):
        gm.FourierSpace(gm.Graph.ring(9)).filter(broken, np.ones(9))
    with pytest.raises(ValueError, match="finite"):
        gm.eigsh(LinearOperator((500, 500), lambda x: x * np.nan, dtype=float), 2)
    assert capfd.readouterr().err == ""


def test_a_callback_may_call_the_package_again():
    with gm.threads(1):
        space = gm.FourierSpace(gm.Graph.path(3), inner_product="identity")
        operator = LinearOperator((3, 3), lambda x: space.filter(gm.Kernel.polynomial([0, 1]), x), dtype=float)
        assert_allclose(gm.eigsh(operator, 3)[0], [0, 1, 3], atol=1e-12)


def test_a_pickled_space_does_not_follow_changes_to_its_input():
    weights = np.array([1.0, 2.0, 1.0])
    space = gm.FourierSpace(gm.Graph.path(3), inner_product=weights)
    weights[:] = 7
    assert_allclose(pickle.loads(pickle.dumps(space)).modes(3).frequencies, [0, 1, 2], atol=1e-12)
