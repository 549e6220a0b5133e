"""Threads, signals, forks and the exit."""

import copy
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import fadeout
from problems import distance, laplacian, normal, random_points, run_python

KERNEL = fadeout.Matern(0.5, 0.2)
# Its product would take hours, so a test that ends has stopped it.
ENDLESS = """
import numpy as np, fadeout, threading, time
K = fadeout.KernelMatrix(np.arange(5e6), fadeout.Cauchy(0.7, 1, 9), product_tolerance=0)
started = threading.Event()
def endless():
    with fadeout.progress(lambda *_: started.set()):
        K @ np.ones(K.shape[0])
"""
SMALL = """
import numpy as np, fadeout
def solve(seed):
    points = np.random.default_rng(seed).random((3000, 2))
    K = fadeout.KernelMatrix(points, fadeout.Matern(0.8, 0.2), 0.1)
    return fadeout.factorize(K, method="dense" if seed % 2 else "auto").solve(points[:, 0]).sum()
"""


def expect_clean(done, output):
    assert (done.returncode, done.stderr, done.stdout) == (0, "", output)


class StopError(Exception):
    pass


def test_ctrl_c_stops_a_call_while_other_threads_run():
    code = """
import os, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: (started.wait(), os.kill(os.getpid(), signal.SIGINT))).start()
try:
    endless()
except KeyboardInterrupt:
    print(fadeout.solve(fadeout.KernelMatrix([0], fadeout.Gaussian(1), 1), [4]).round(6))
"""
    expect_clean(run_python(ENDLESS + code), "[2.]\n")


def test_a_signal_stops_a_call_that_has_no_listener():
    def stop(*_):
        raise StopError

    K = fadeout.KernelMatrix(np.arange(5e6), KERNEL, product_tolerance=0)
    x = np.ones(K.shape[0])
    before = signal.signal(signal.SIGALRM, stop)
    try:
        with pytest.raises(StopError):
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            K @ x
    finally:
        signal.signal(signal.SIGALRM, before)


def test_the_exit_stops_daemon_threads_and_keeps_its_own_calls():
    code = """
kept = fadeout.factorize(fadeout.KernelMatrix([0], fadeout.Gaussian(1), 1))
kept.cycle = kept
def dense():
    while True:
        fadeout.factorize(fadeout.KernelMatrix(np.arange(2e3), K._kernel, 1), method="dense")
def brief():
    while True:
        kept.multiply([1.0])
for work in (endless, dense, brief):
    threading.Thread(target=work, daemon=True).start()
started.wait()
"""
    late = "import atexit; atexit.register(lambda: print(kept.solve([4]).round(6)))"
    expect_clean(run_python(late + ENDLESS + code), "[2.]\n")


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers_give_the_same_answers_beside_a_busy_thread(start, tmp_path):
    (tmp_path / "job.py").write_text(SMALL)
    code = f"""
        import multiprocessing, threading, warnings
        from job import solve
        warnings.simplefilter("ignore", DeprecationWarning)
        expected = [solve(seed) for seed in range(2)]
        def busy():
            while True:
                solve(1)
        threading.Thread(target=busy, daemon=True).start()
        with multiprocessing.get_context("{start}").Pool(2) as pool:
            found = pool.map(solve, range(2))
        print(all(abs(x / y - 1) < 1e-9 for x, y in zip(found, expected)))
    """
    expect_clean(run_python(code, cwd=tmp_path), "True\n")


def test_a_forked_child_uses_its_parents_factor_and_exits():
    code = """
        import os, sys, warnings, numpy as np, fadeout
        warnings.simplefilter("ignore", DeprecationWarning)
        factor = fadeout.factorize(fadeout.KernelMatrix(np.arange(2e4), fadeout.Matern(0.5, 9)))
        x = factor.solve(np.ones(20000))
        if os.fork() == 0:
            sys.exit(0 if np.array_equal(x, factor.solve(np.ones(20000))) else 1)
        print(os.wait()[1])
    """
    expect_clean(run_python(code), "0\n")


def test_threads_share_factors_beside_numpys_blas():
    K = fadeout.KernelMatrix(random_points(3000), KERNEL, 0.1)
    b, square = normal(3000), normal(400, 400)
    sparse, kernel = fadeout.factorize(laplacian(3000, 1)), fadeout.factorize(K)
    jobs = [
        lambda: square @ square,
        lambda: K @ b,
        lambda: kernel.solve(b),
        lambda: sparse.solve(b),
        lambda: fadeout.factorize(laplacian(16, 3), method="exact").logdet(),
        lambda: fadeout.set_num_threads(3) or 1.0,
        lambda: fadeout.set_num_threads(0) or 1.0,
    ]
    pools = threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda job: job(), jobs * 6))
    fadeout.set_num_threads(0)
    for each, expected in zip(found, [job() for job in jobs] * 6, strict=True):
        assert distance(each, expected) < 1e-12
    assert threadpool_info() == pools


def test_progress_is_heard_on_its_own_thread_and_within_its_block(capsys):
    K, heard = fadeout.KernelMatrix(random_points(3000), KERNEL, 0.1), []
    with fadeout.progress(lambda *news: heard.append(news)):
        other = threading.Thread(target=fadeout.factorize, args=(K,))
        other.start()
        other.join()
        assert not heard
        fadeout.solve(K, normal(3000))
    phases = list(dict.fromkeys(phase for phase, _ in heard))
    assert phases.index("order") < phases.index("factor") < phases.index("solve")
    assert all(0 <= fraction <= 1 for _, fraction in heard)

    heard.clear()
    fadeout.factorize(K)
    assert not heard and capsys.readouterr().err == ""
    with fadeout.progress():
        fadeout.factorize(K)
    shown = capsys.readouterr().err
    assert shown.startswith("\rfadeout: order 0%") and shown.endswith(" \r")


def test_a_listener_may_raise_but_not_call_fadeout():
    K = fadeout.KernelMatrix(random_points(100), KERNEL, 0.1)
    with pytest.raises(ZeroDivisionError), fadeout.progress(lambda *_: 1 / 0):
        fadeout.factorize(K)
    with (
        pytest.raises(RuntimeError, match="afterwards"),
        fadeout.progress(lambda *_: K @ ([1] * 100)),
    ):
        fadeout.factorize(K)
    assert fadeout.factorize(K).shape == (100, 100)


def test_a_slow_solve_warns_before_it_starts():
    K = fadeout.KernelMatrix(random_points(1_000_000, 5), KERNEL, 0.1)
    # Here warnings are errors, so this one ends the call.
    with pytest.raises(fadeout.FadeoutWarning, match="the solve about"):
        fadeout.solve(K, np.ones(K.shape[0]))


def test_a_factor_refuses_to_be_pickled():
    with pytest.raises(TypeError, match="send the matrix"):
        copy.deepcopy(fadeout.factorize(laplacian(3)))


def test_a_missing_library_is_named_with_its_package(tmp_path):
    package = shutil.copytree(Path(fadeout.__file__).parent, tmp_path / "fadeout")
    (module,) = package.glob("_core*.so")
    module.write_bytes(module.read_bytes().replace(b"libmetis.so.5", b"libmetis.so.0"))
    done = run_python("import fadeout", cwd=tmp_path)
    assert done.returncode == 1
    assert "libmetis.so.0" in done.stderr and "Debian package libmetis5" in done.stderr


def test_the_import_leaves_the_environment_as_it_was():
    code = "import os; before = dict(os.environ); import fadeout; print(os.environ == before)"
    expect_clean(run_python(code), "True\n")


def test_bad_settings_of_kokkos_are_an_import_error():
    done = run_python("import os; os.environ['KOKKOS_NUM_THREADS'] = 'x'; import fadeout")
    assert done.returncode == 1 and "ImportError: Fadeout cannot start Kokkos" in done.stderr
