import subprocess

import numpy as np
import pytest
import xarray as xr


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the command that the wheel installed, and opens the file that it wrote."""

    def run(line):
        subprocess.run(["isoarea", *line.split(), "--out", "command.nc", "--force"], check=True)
        return xr.load_dataset("command.nc", decode_timedelta=False)

    return run


@pytest.fixture
def currents():
    """Five days of drifting eddies round an island, with latitudes that descend."""
    days, lat, lon = np.arange(6), np.arange(40, 33.9, -0.5), np.arange(-20, -11.9, 0.5)
    t, y, x = np.meshgrid(days, lat, lon, indexing="ij")
    sea = np.where(np.hypot(x + 15, y - 37) > 0.6, 1, np.nan)
    parts = {"uo": np.sin(x + t / 9) * np.cos(y), "vo": -np.cos(x + t / 9) * np.sin(y)}
    dimensions = ("time", "lat", "lon")
    return xr.Dataset(
        {name: (dimensions, 0.2 * sea * own, {"units": "m/s"}) for name, own in parts.items()},
        {
            "time": np.datetime64("2020-06-01", "ns") + days * np.timedelta64(1, "D"),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )
