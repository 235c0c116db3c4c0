import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import isoarea

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "demo/examples"


@pytest.fixture(autouse=True)
def with_no_screen(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")


def example(name, *words):
    return [sys.executable, EXAMPLES / name, *words]


def test_the_training_set_is_the_ensemble_and_its_cluster_stays_on_loopback():
    flags = ["--members", "5", "--batch", "2", "--size", "16", "--until", "2"]
    hosts = set()
    with psutil.Popen(example("training.py", "set.zarr", *flags)) as process:
        while process.poll() is None:
            try:
                for own in [process, *process.children(recursive=True)]:
                    hosts |= {link.laddr.ip for link in own.net_connections("inet")}
                process.wait(0.05)
            except psutil.Error:
                continue
    assert process.returncode == 0
    assert hosts == {"127.0.0.1"}
    run = isoarea.run("neural-operator", members=5, size=16, dt=1 / 8, until=2, save_every=1)
    stored = xr.open_zarr("set.zarr", consolidated=False).omega
    xr.testing.assert_equal(stored, run.omega.astype("f4").transpose("member", ...))


def test_the_two_layer_study_draws_its_flux_sums_to_nothing_and_its_closure_takes_energy():
    subprocess.run(example("two_layer.py", "a.png", "--size", "16", "--days", "40"), check=True)
    assert Path("a.png").stat().st_size > 10_000
    study = runpy.run_path(str(EXAMPLES / "two_layer.py"))
    solver = isoarea.Solver("two-layer", size=32)
    flux = study["energy_flux"](solver, solver.spectrum().wavenumber)
    assert abs(flux[-1]) < 1e-9 * abs(flux).max()
    assert np.mean(solver.read("psi").values * study["smagorinsky"](solver)) < 0


def test_currents_become_a_picture(currents):
    currents.to_netcdf("currents.nc")
    subprocess.run(example("currents.py", "currents.nc", "b.png", "--days", "2"), check=True)
    assert Path("b.png").stat().st_size > 10_000


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/python.md"])
@pytest.mark.filterwarnings("ignore")
def test_the_manuals_python_runs(page):
    blocks = re.findall(
        r"^```py\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )
    assert blocks
    Path("page.py").write_text("\n".join(blocks), "utf-8")
    subprocess.run([sys.executable, "page.py"], check=True)
