"""Two-dimensional incompressible flow that keeps the area inside every contour.

Keywords are the command's flags with underscores, and arrays or xarray objects stand where files do:

    run = isoarea.run("merger", size=128, projection="map", until=60, save_every=10)
    contours = isoarea.area(run.omega, levels=[0.2, 0.5])
"""

from typing import TYPE_CHECKING

__all__ = [
    "Adapter",
    "BadInput",
    "IsoareaError",
    "IsoareaWarning",
    "Solver",
    "adapter",
    "area",
    "project",
    "resume",
    "run",
    "waves",
]

if TYPE_CHECKING:
    from ._commands import Adapter, adapter, area, project, resume, run, waves
    from ._errors import BadInput, IsoareaError, IsoareaWarning
    from ._solver import Solver
else:

    def __getattr__(name):
        """Loads on first use, since the command would otherwise wait a second for xarray."""
        if name == "__version__":
            from importlib.metadata import version

            return version("isoarea")
        if name not in __all__:
            raise AttributeError(f"module 'isoarea' has no attribute {name!r}")
        from . import _commands, _errors, _solver

        owner = next(module for module in (_errors, _commands, _solver) if hasattr(module, name))
        return globals().setdefault(name, getattr(owner, name))

    def __dir__():
        return __all__
