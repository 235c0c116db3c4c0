"""Writes the converged fields that `npm run accuracy` judges solved flows by.

It is a pseudospectral solver of Euler's equations that shares nothing with isoarea. Each
field is kept at 128 x 128 of its points. Run it from this folder, with numpy and scipy.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft2, rfft2

Field = NDArray[np.float64]
Modes = NDArray[np.complex64]

KEPT = 128


def shear_layer(x: Field, y: Field) -> Field:
    below, above = np.cosh(15 * y / np.pi - 7.5), np.cosh(22.5 - 15 * y / np.pi)
    return 0.05 * np.cos(x) + 15 / np.pi * np.where(y <= np.pi, -(below**-2), above**-2)


def merger(x: Field, y: Field) -> Field:
    left, right = ((x - centre * np.pi) ** 2 + (y - np.pi) ** 2 for centre in (0.75, 1.25))
    field: Field = np.exp(-np.pi * left) + np.exp(-np.pi * right)
    return field


def solve(first: Callable[[Field, Field], Field], size: int, until: float, steps: int) -> Field:
    points = 2 * np.pi * np.arange(size, dtype=np.float64) / size
    kx = np.fft.rfftfreq(size, 1 / size).astype(np.float32)[None, :]
    ky = np.fft.fftfreq(size, 1 / size).astype(np.float32)[:, None]
    squares = np.maximum(kx**2 + ky**2, 1)
    to_u, to_v = 1j * ky / squares, -1j * kx / squares
    # Hou and Li's filter, in place of the two-thirds rule.
    smoothing = np.exp(-36 * (2 * kx / size) ** 36 - 36 * (2 * ky / size) ** 36)
    of_product, of_difference = kx**2 - ky**2, kx * ky

    def tendency(omega: Modes) -> Modes:
        # Basdevant's form takes four transforms.
        u, v = irfft2(to_u * omega), irfft2(to_v * omega)
        rate: Modes = of_product * rfft2(u * v) + of_difference * rfft2(v * v - u * u)
        return rate

    dt = until / steps
    omega = rfft2(first(points[None, :], points[:, None])).astype(np.complex64)
    for _ in range(steps):
        a = tendency(omega)
        b = tendency(omega + dt / 2 * a)
        c = tendency(omega + dt / 2 * b)
        d = tendency(omega + dt * c)
        omega = smoothing * (omega + dt / 6 * (a + 2 * (b + c) + d))
    kept: Field = irfft2(omega)[:: size // KEPT, :: size // KEPT]
    return kept


if __name__ == "__main__":
    np.save("merger.npy", solve(merger, 768, 60, 3000))
    np.save("shear-layer.npy", solve(shear_layer, 1024, 8, 3200))
