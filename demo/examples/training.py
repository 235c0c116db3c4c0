"""Makes a data set for a neural operator, as a Zarr store. Each Dask task runs a batch of members."""

import argparse
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from dask.delayed import delayed
from distributed import Client

import isoarea


def batch(first: int, count: int, size: int, until: int) -> Any:
    """Member m of a batch takes the seed plus m, so the set does not depend on how it is cut."""
    run = isoarea.run(
        "neural-operator",
        seed=first,
        members=count,
        size=size,
        dt=2 / size,
        until=until,
        save_every=1,
    )
    return run.omega.transpose("member", ...).values.astype(np.float32)


def data_set(members: int, each: int, size: int, until: int) -> xr.Dataset:
    """It is lazy: nothing runs until it is written."""
    blocks = []
    for first in range(0, members, each):
        count = min(each, members - first)
        task = delayed(batch)(first, count, size, until)
        blocks.append(dask.array.from_delayed(task, (count, until + 1, size, size), np.float32))
    points = np.arange(size) / size
    places = {"member": range(members), "time": np.arange(until + 1.0), "y": points, "x": points}
    return xr.Dataset({"omega": (list(places), dask.array.concatenate(blocks))}, places)


def cluster(scheduler: str | None) -> Client:
    if scheduler:
        return Client(scheduler)
    # Dask's own pages would otherwise listen on every network.
    here = "127.0.0.1"
    pages = {"dashboard_address": f"{here}:0", "worker_dashboard_address": f"{here}:0"}
    return Client(host=here, threads_per_worker=1, **pages)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store")
    parser.add_argument("--scheduler", help="a cluster's address (default: start one here)")
    for name, default in {"members": 1000, "batch": 50, "size": 64, "until": 50}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    asked = parser.parse_args()
    with cluster(asked.scheduler):
        lazy = data_set(asked.members, asked.batch, asked.size, asked.until)
        lazy.to_zarr(asked.store, consolidated=False)
