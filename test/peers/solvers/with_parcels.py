"""Parcels's side of the race. Arguments: PROCESSES and STEPS."""

import multiprocessing
import sys

import netCDF4
import numpy as np
import parcels

processes, steps = map(int, sys.argv[1:3])

# The snapshots are read at once, which is quicker than from_netcdf's reading on demand.
with netCDF4.Dataset("currents.nc") as file:
    file.set_auto_mask(False)
    u, v, lon, lat, days = (file[name][:] for name in ("u", "v", "lon", "lat", "time"))
time = 86400 * days
fields = parcels.FieldSet.from_data({"U": u, "V": v}, {"lon": lon, "lat": lat, "time": time})


def trace(places):
    """Compiled RK4 in float32, with no progress bar and no file of paths."""
    particles = parcels.ParticleSet(fields, parcels.JITParticle, *places, time=time[-1])
    particles.execute(
        parcels.AdvectionRK4, runtime=time[-1], dt=-time[-1] / steps, verbose_progress=False
    )
    # lon and lat are a step behind, as they were when the last step began.
    return np.array([particles.lon_nextloop, particles.lat_nextloop])


fine = np.array(np.meshgrid(*(np.linspace(a[0], a[-1], 8 * len(a) - 7) for a in (lon, lat))))
shares = np.array_split(fine.reshape(2, -1), processes, axis=1)
if processes == 1:
    found = [trace(shares[0])]
else:
    # Parcels has no threads. This shares out the particles as its MPI mode does, and starts sooner.
    with multiprocessing.get_context("fork").Pool(processes) as pool:
        found = pool.map(trace, shares)
np.save("theirs.npy", np.concatenate(found, axis=1).reshape(fine.shape))
