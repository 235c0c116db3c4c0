"""Draws the time-mean spectrum and flux of energy in two layers, with and without a closure."""

import argparse
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from numpy.fft import irfft2, rfft2

import isoarea

LENGTH, DEPTHS, DAY = 1e6, [500, 2000], 86400


def slopes(field: Any) -> tuple[Any, Any]:
    """Along x and along y."""
    size, modes = field.shape[-1], rfft2(field)
    k = 2 * np.pi * np.fft.fftfreq(size, LENGTH / size)
    k[size // 2] = 0
    return irfft2(1j * k[: size // 2 + 1] * modes), irfft2(1j * k[:, None] * modes)


def smagorinsky(solver: isoarea.Solver, constant: float = 0.15) -> Any:
    """The curl of the divergence of a stress 2νS, where ν = (constant · Δx)² |S|."""
    psi = solver.read("psi").values
    minus_v, u = slopes(psi)
    (u_x, u_y), (v_x, _) = slopes(u), slopes(-minus_v)
    stretch, shear = 2 * u_x, u_y + v_x
    viscosity = (constant * LENGTH / psi.shape[-1]) ** 2 * np.hypot(stretch, shear)
    (a_x, a_y), (b_x, b_y) = slopes(viscosity * stretch), slopes(viscosity * shear)
    return slopes(b_x - a_y)[0] - slopes(a_x + b_y)[1]


def finer(field: Any) -> Any:
    """The same Fourier series on twice the points, where a product of two has no aliases."""
    size = field.shape[-1]
    rows, modes = np.arange(1 - size // 2, size // 2), np.zeros((2, 2 * size, size + 1), complex)
    modes[:, rows, : size // 2] = rfft2(field, norm="forward")[:, rows, : size // 2]
    return irfft2(modes, norm="forward")


def energy_flux(solver: isoarea.Solver, wavenumber: xr.DataArray) -> Any:
    """The rate at which advection takes energy from each shell and all those below it."""
    psi, omega = finer(solver.read("psi").values), finer(solver.read().values)
    (psi_x, psi_y), (omega_x, omega_y) = slopes(psi), slopes(omega)
    modes = np.fft.fft2([psi, psi_y * omega_x - psi_x * omega_y], norm="forward")
    loss = np.average((modes[0].conj() * modes[1]).real, axis=0, weights=DEPTHS)
    waves = np.fft.fftfreq(len(loss), 1 / len(loss))
    shells = np.rint(np.hypot(waves, waves[:, None])).astype(int)
    return np.cumsum(np.bincount(shells.ravel(), loss.ravel()))[: len(wavenumber)]


def study(size: int, days: int, has_closure: bool) -> xr.Dataset:
    """pyqg's default QGModel, averaged over the second half of the run."""
    noise = 1e-6 * np.random.default_rng(1).standard_normal((2, size, size))
    with isoarea.Solver(
        model="qg",
        size=size,
        domain=LENGTH,
        depths=DEPTHS,
        deformation_radius=15e3,
        beta=1.5e-11,
        mean_flow=[0.025, 0],
        drag=5.787e-7,
        initial=noise - noise.mean(axis=(1, 2), keepdims=True),
        dt=DAY * 16 / size,
    ) as solver:
        samples = []
        for day in range(days // 2, days + 1, 10):
            solver.advance_to(day * DAY, source=smagorinsky if has_closure else None)
            spectrum = solver.spectrum()
            flux = spectrum.copy(data=energy_flux(solver, spectrum.wavenumber))
            samples.append(xr.Dataset({"energy": spectrum, "flux": flux}))
    return xr.concat(samples, "sample").mean("sample")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("--size", type=int, default=64)
    parser.add_argument("--days", type=int, default=3650)
    asked = parser.parse_args()
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for label, has_closure in {"no closure": False, "Smagorinsky": True}.items():
        mean = study(asked.size, asked.days, has_closure).isel(wavenumber=slice(1, asked.size // 2))
        left.loglog(mean.wavenumber, mean.energy, label=label)
        right.semilogx(mean.wavenumber, mean.flux)
    left.set(xlabel="wavenumber (1/m)", ylabel="energy in the shell (m²/s²)")
    right.set(xlabel="wavenumber (1/m)", ylabel="flux towards small scales (m²/s³)")
    right.axhline(0, color="grey", linewidth=0.5)
    left.legend()
    figure.savefig(asked.picture, dpi=200)
