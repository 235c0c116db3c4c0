"""The child process: there is one, it opens no port, and it neither hangs nor lingers."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import isoarea

LONG = {"size": 64, "viscosity": 1e-3, "until": 1e9}
only_posix = pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")


def children(pid=None):
    return [own for own in psutil.Process(pid).children() if "deno" in own.name()]


def energy(size):
    return isoarea.run("four-modes", size=size, until=0.1).energy[-1].item()


def test_one_child_serves_all_threads_opens_no_port_and_keeps_no_file():
    energy(8)
    [child] = children()
    before = len(child.open_files())
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(energy, range(8, 24))) == [energy(size) for size in range(8, 24)]
    assert children() == [child]
    assert child.net_connections("inet") == []
    assert len(child.open_files()) == before


@only_posix
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_gets_its_own_child():
    solver, wanted = isoarea.Solver("four-modes", size=8), energy(9)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(energy, [9, 9]) == [wanted, wanted]
    solver.advance_to(0.1)
    assert solver.time == 0.1


@only_posix
def test_ctrl_c_stops_between_steps_and_the_solver_goes_on():
    solver, twin = (isoarea.Solver("four-modes", **LONG) for _ in range(2))
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.advance_to()
    assert solver.steps > 0
    solver.advance_to(max_steps=5)
    twin.advance_to(max_steps=solver.steps)
    assert solver.read().equals(twin.read())

    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        isoarea.run("four-modes", out="stopped.nc", **LONG)
    assert isoarea.Solver(checkpoint="stopped.nc").steps > 0


@only_posix
def test_long_work_shows_a_bar_in_a_notebook(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    threading.Timer(2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        isoarea.run("four-modes", **LONG)
    assert "%|" in capsys.readouterr().err


def test_if_the_child_dies_the_call_fails_at_once_and_the_next_starts_another():
    solver = isoarea.Solver("four-modes", **LONG)
    threading.Timer(0.3, children()[0].kill).start()
    with pytest.raises(isoarea.IsoareaError, match="process (was killed|exited)") as caught:
        solver.advance_to()
    assert caught.value.code == "process-lost"
    with pytest.raises(isoarea.IsoareaError, match="solvers are lost"):
        solver.read()
    assert energy(8) > 0


@pytest.mark.parametrize("work", ["input()", "solver.advance_to()"])
def test_the_child_ends_when_python_is_killed(work):
    script = f"import isoarea; solver = isoarea.Solver('four-modes', **{LONG}); print(); {work}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], **pipes) as python:
        python.stdout.readline()
        [child] = children(python.pid)
        time.sleep(0.2)
        python.kill()
    for _ in range(100):
        if not child.is_running() or child.status() == psutil.STATUS_ZOMBIE:
            return
        time.sleep(0.1)
    pytest.fail("The child is still running.")
