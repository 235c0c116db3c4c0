"""Exponax's side of the race. Arguments: THREADS, ORDER and STEPS."""

import sys

import equinox as eqx
import jax
import numpy as np

threads, order, steps = map(int, sys.argv[1:4])
# Members are shared evenly among CPU devices, which is quicker than XLA's threads within one.
devices = max(count for count in range(1, threads + 1) if 64 % count == 0)
jax.config.update("jax_platforms", "cpu")
jax.config.update("jax_num_cpu_devices", devices)
jax.config.update("jax_compilation_cache_dir", "compiled")
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)

# JAX must be set up before anything uses it.
import exponax as ex

phase = 2 * np.pi * np.add.outer(np.arange(64), np.arange(64)) / 64
forcing = np.fft.rfft2(0.1 * (np.sin(phase) + np.cos(phase)))[None].astype(np.complex64)


class Forced(ex.stepper.KolmogorovFlowVorticity):
    """The forcing joins the nonlinear term, since ForcedStepper is only of first order."""

    def _build_nonlinear_fun(self, derivative_operator):
        kolmogorov = super()._build_nonlinear_fun(derivative_operator)
        return eqx.tree_at(lambda term: term.injection, kolmogorov, forcing)


def run(members):
    # It keeps two thirds of the modes, as by default. Keeping fewer would be a coarser grid.
    stepper = Forced(2, 1.0, 64, 50 / steps, diffusivity=1e-3, drag=0.0, order=order)
    # RepeatedStepper stays in Fourier space between steps.
    return jax.vmap(ex.RepeatedStepper(stepper, steps))(members)


# Float32 suffices. With y as the first axis, Exponax's vorticity has our sign.
first = np.load("first.npy").astype(np.float32)
last = jax.pmap(run)(first.reshape(devices, -1, 1, 64, 64))
np.save("theirs.npy", np.asarray(last).reshape(first.shape))
