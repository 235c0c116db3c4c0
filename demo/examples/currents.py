"""Draws where surface currents stretch the water most, from any data set that xarray opens."""

import argparse

import matplotlib.pyplot as plt
import xarray as xr

import isoarea

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("currents")
parser.add_argument("picture")
parser.add_argument("--days", type=float, default=20)
parser.add_argument("--refine", type=int, default=8)
asked = parser.parse_args()

# The data set stays lazy. Choose a region or a depth here, with sel.
with xr.open_dataset(asked.currents) as currents:
    run = isoarea.run(velocity=currents, until=f"{asked.days}d", refine=asked.refine)

exponent = (86400 * run.ftle.isel(time=-1)).assign_attrs(
    long_name="Lyapunov exponent", units="1/day"
)
figure, axes = plt.subplots(figsize=(7, 4.4), layout="constrained")
exponent.plot.imshow(ax=axes, vmin=0, vmax=float(exponent.quantile(0.99)), cmap="magma")
axes.set(
    facecolor="grey",
    title=f"{asked.days:g} days up to {run.time[-1].dt.strftime('%Y-%m-%d').item()}",
)
figure.savefig(asked.picture, dpi=200)
