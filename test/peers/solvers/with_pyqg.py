"""pyqg's side of the race. Arguments: THREADS, then shear-layer or two-layer, SIZE and STEPS."""

import pickle
import sys
from pathlib import Path

import numpy as np
import pyfftw
import pyqg

threads, case, size, steps = int(sys.argv[1]), sys.argv[2], int(sys.argv[3]), int(sys.argv[4])

# pyqg has FFTW measure its plans. With the last run's wisdom, that takes no time.
# Patient planning makes the steps no quicker.
wisdom = Path(f"wisdom-{size}-{threads}")
if wisdom.exists():
    pyfftw.import_wisdom(pickle.loads(wisdom.read_bytes()))

until = 8 if case == "shear-layer" else 365 * 86400
dt = until / steps
# It stops half a step early so that rounding adds none, logs nothing and averages no diagnostics.
# Its filter is left at the default, as our scheme is.
settings = {"nx": size, "dt": dt, "tmax": until - dt / 2, "ntd": threads, "log_level": 0}
settings |= {"tavestart": 2 * until, "taveint": 2 * until}

# pyqg's ψ has the opposite sign to ours, and so its q is our ω.
if case == "shear-layer":
    model = pyqg.BTModel(L=2 * np.pi, beta=0.0, rek=0.0, **settings)
    x = 2 * np.pi * np.arange(size) / size
    y = x[:, None]
    layers = np.where(y <= np.pi, -1, 1) / np.cosh(15 * (y % np.pi) / np.pi - 7.5) ** 2
    model.set_q((0.05 * np.cos(x) + 15 / np.pi * layers)[None])
else:
    # The preset's physics is this model's default.
    model = pyqg.QGModel(**settings)
    model.set_q(np.load("first.npy").astype(float))

if not wisdom.exists():
    wisdom.write_bytes(pickle.dumps(pyfftw.export_wisdom()))
model.run()
np.save("theirs.npy", model.q)
