"""Writes a row's inputs and its converged answer, truth.npy, in the working folder.

It shares no code with any contestant. The first argument names the function to call.
"""

import sys

import numpy as np
from scipy.fft import irfft2, rfft2
from scipy.io import netcdf_file

DAY = 86400
METRES_PER_DEGREE = 6.371e6 * np.pi / 180


def wavenumbers(size, length):
    turn = 2 * np.pi * size / length
    return turn * np.fft.rfftfreq(size)[None, :], turn * np.fft.fftfreq(size)[:, None]


def resized(fields, size):
    """The same Fourier series on another grid, less the modes that the coarser cannot hold."""
    modes = rfft2(fields, norm="forward")
    half = min(size, fields.shape[-1]) // 2
    rows = np.arange(1 - half, half)
    kept = np.zeros((len(fields), size, size // 2 + 1), modes.dtype)
    kept[:, rows, :half] = modes[:, rows, :half]
    return irfft2(kept, norm="forward")


def solve(first, length, until, steps, stream, source, decay=0.0):
    """Pseudospectral RK4 for q_t + u·∇q = source(q, ψ) − decay q, where ψ = stream(q).

    The three act on Fourier modes, and the decay is exact.
    """
    size = first.shape[-1]
    kx, ky = wavenumbers(size, length)
    # Hou and Li's filter, in place of the two-thirds rule.
    smoothing = np.exp(-36 * (kx / kx.max()) ** 36 - 36 * (ky / kx.max()) ** 36)

    def tendency(q):
        psi = stream(q)
        field, u, v = irfft2(q), irfft2(1j * ky * psi), irfft2(-1j * kx * psi)
        return source(q, psi) - 1j * kx * rfft2(u * field) - 1j * ky * rfft2(v * field)

    dt, q = until / steps, rfft2(first)
    half = np.exp(-decay * dt / 2)
    for _ in range(steps):
        a = half * tendency(q)
        q = half * q
        b = tendency(q + dt / 2 * a)
        c = tendency(q + dt / 2 * b)
        d = tendency(half * (q + dt * c))
        q = smoothing * (half * (q + dt / 6 * (a + 2 * (b + c))) + dt / 6 * d)
    return irfft2(q)


def two_layer(size=384, steps=730):
    """A year of the preset, from first.npy, cut back to the modes of the first grid."""
    first = np.load("first.npy").astype(float)
    kx, ky = wavenumbers(size, 1e6)
    squares = kx**2 + ky**2
    upper, lower = np.array([0.8, 0.2]) / 15e3**2
    determinant = squares * (squares + upper + lower)
    determinant[0, 0] = np.inf
    shear = 0.025
    flow = np.array([shear, 0])[:, None, None]
    gradient = 1.5e-11 + shear * np.array([upper, -lower])[:, None, None]
    drag = np.array([0, 5.787e-7])[:, None, None]
    of_q, of_psi = -1j * kx * flow, 1j * kx * gradient - drag * squares
    last = solve(
        resized(first, size),
        1e6,
        365 * DAY,
        steps,
        stream=lambda q: (squares * q + lower * q[0] + upper * q[1]) / determinant,
        source=lambda q, psi: of_q * q + of_psi * psi,
    )
    return resized(last, first.shape[-1])


def ensemble(size=96, steps=500, members=64):
    """The case of Li and others, with 64 first fields of 64² in first.npy."""
    k = 2 * np.pi * np.fft.fftfreq(64, 1 / 64)
    sizes = np.sqrt(2) * 7**1.5 * (k[None, :] ** 2 + k[:, None] ** 2 + 49) ** -1.25
    sizes[0, 0] = 0
    noise = np.random.RandomState(1).standard_normal((members, 64, 64, 2)) @ [1, 1j]
    first = resized(np.fft.ifft2(sizes * noise, norm="forward").real, 64)
    np.save("first.npy", first)

    kx, ky = wavenumbers(size, 1)
    squares = kx**2 + ky**2
    inverse = 1 / np.where(squares > 0, squares, np.inf)
    phase = 2 * np.pi * np.add.outer(np.arange(size), np.arange(size)) / size
    forcing = rfft2(0.1 * (np.sin(phase) + np.cos(phase)))
    last = [
        solve(few, 1, 50, steps, lambda q: inverse * q, lambda q, psi: forcing, 1e-3 * squares)
        for few in np.split(resized(first, size), members // 2)
    ]
    return resized(np.concatenate(last), 64)


def currents(x, y, day):
    """Drifting eddies in m/s, at degrees east and north. They die away at the region's edges."""
    across, up = np.pi * x / (127 / 8), np.pi * (y - 34) / (63 / 8)
    # The window is flat but for about a degree beside each edge.
    wx, wy = np.tanh(6 * np.sin(across)), np.tanh(3 * np.sin(up))
    dwx = 6 * np.pi / (127 / 8) * np.cos(across) * (1 - wx**2)
    dwy = 3 * np.pi / (63 / 8) * np.cos(up) * (1 - wy**2)
    psi = psi_x = psi_y = 0
    for a, b, c, d in np.random.RandomState(7).random_sample((24, 4)):
        k = 2 + 6 * a
        kx, ky, size = k * np.cos(2 * np.pi * b), k * np.sin(2 * np.pi * b), 1.2e4 / k**1.5
        phase = kx * x + ky * y + 2 * np.pi * c + 0.4 * (d - 0.5) * day
        slope = size * np.cos(phase)
        psi, psi_x, psi_y = psi + size * np.sin(phase), psi_x + kx * slope, psi_y + ky * slope
    u = wx**2 * wy * (wy * psi_y + 2 * dwy * psi)
    v = -(wy**2) * wx * (wx * psi_x + 2 * dwx * psi) / np.cos(np.radians(y))
    return np.array([u, v]) / METRES_PER_DEGREE


def origins(steps=160):
    """Where the water of day 10 was on day 0, by the formula that currents.nc is sampled from.

    The answer is 8 times finer than the file, and is NaN but at every seventh point each way.
    """
    lon, lat, days = np.arange(128) / 8, 34 + np.arange(64) / 8, np.arange(11.0)
    snapshots = currents(lon, lat[:, None], days[:, None, None])
    with netcdf_file("currents.nc", "w") as file:
        for name, values, units in [
            ("time", days, "days since 2005-04-01"),
            ("lat", lat, "degrees_north"),
            ("lon", lon, "degrees_east"),
        ]:
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", [name])
            axis[:], axis.units = values, units
        for name, values in zip("uv", snapshots):
            component = file.createVariable(name, "f", ["time", "lat", "lon"])
            component[:], component.units = np.round(values, 12), "m/s"

    def drift(place, day):
        u, v = currents(*place, day) * DAY / METRES_PER_DEGREE
        return np.array([u / np.cos(np.radians(place[1])), v])

    fine = np.array(np.meshgrid(np.arange(127 * 8 + 1) / 64, 34 + np.arange(63 * 8 + 1) / 64))
    place, dt = fine[:, ::7, ::7], -10 / steps
    for day in 10 + dt * np.arange(steps):
        a = drift(place, day)
        b = drift(place + dt / 2 * a, day + dt / 2)
        c = drift(place + dt / 2 * b, day + dt / 2)
        place = place + dt / 6 * (a + 2 * (b + c) + drift(place + dt * c, day + dt))
    truth = np.full_like(fine, np.nan)
    truth[:, ::7, ::7] = place
    return truth


if __name__ == "__main__":
    cases = {case.__name__: case for case in (two_layer, ensemble, origins)}
    np.save("truth.npy", cases[sys.argv[1]]())
