"""Drives the command line from Python, and plots the run with xarray.

python3 plot.py                      # with isoarea on the PATH
python3 plot.py npm run -s cli --    # in a checkout
"""

import json
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

command: list[str] = sys.argv[1:] or ["isoarea"]

points = np.linspace(0, 2 * np.pi, 128, endpoint=False)
x, y = np.meshgrid(points, points)
ellipse = np.exp(-((((x - np.pi) / 1.3) ** 2 + ((y - np.pi) / 0.45) ** 2) ** 2))
xr.DataArray(ellipse, coords={"y": points, "x": points}, name="q").to_netcdf("start.nc")

flags = (
    "run --model euler --initial start.nc --until 30 --save-every 10 --out run.nc --force --json"
)
result = json.loads(
    subprocess.run(command + flags.split(), check=True, stdout=subprocess.PIPE).stdout
)
print(f"area error {result['areaError']:.1e}, energy drift {result['energyDrift']:.1e}")

with xr.open_dataset("run.nc") as run:
    run.omega.plot(col="time", size=3)
plt.savefig("run.png", dpi=110)
