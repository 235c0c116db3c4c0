"""A run that a program steps, reads and changes."""

import itertools
import os
import weakref
from collections.abc import Callable
from typing import Any, Self, Unpack, overload

import numpy as np
import xarray as xr

from . import _keywords as known
from ._child import Progress, child
from ._commands import Adapter, spelling_out
from ._errors import BadInput, IsoareaError
from ._values import Array, Loans, Path, Time, aligned, dataset_of, floats, in_python

_numbers = itertools.count()


class Solver:
    """A live run. Fields have the dimensions member and layer where they apply, then y and x."""

    __module__ = "isoarea"

    adapter: Adapter
    time: float
    """In a run with dates, seconds since its start."""
    steps: int
    dt: float

    @spelling_out(known.SolverKeywords)
    def __init__(
        self,
        case: known.Preset | Path | None = None,
        /,
        *,
        checkpoint: bytes | Path | None = None,
        **keywords: Unpack[known.SolverKeywords],
    ) -> None:
        """Starts a case as `run` would, or continues a `checkpoint` or a run file."""
        self._child, self._loans, self._number = child(), Loans(), next(_numbers)
        self._blanks: dict[str, xr.DataArray] = {}
        self._drop = weakref.finalize(self, self._child.dropped.append, self._number)
        given = self._loans.keywords({"name": case, "checkpoint": checkpoint})
        self.adapter = Adapter(
            **self._ask("open", keywords=self._loans.keywords(keywords), **given)
        )

    def advance_to(
        self,
        time: Time | None = None,
        *,
        source: Callable[[Self], Array | None] | None = None,
        max_steps: int | None = None,
    ) -> None:
        """Steps to exactly `time`, by default the case's `until`, or for `max_steps` at most.

        `source` is called with the solver before each step, which must be a fixed `dt`. What
        it returns is added to ∂ω/∂t through that step. Ctrl-C leaves the solver between steps.
        """
        if source is not None and not callable(source):
            raise BadInput("source must be a function of the solver.", setting="source")
        target = self._ask("timeOf", **self._loans.keywords({"time": time}))
        limit = None if max_steps is None else float(max_steps)
        if source is None:
            self._ask("advance", time=target, maxSteps=limit)
            return
        # This takes no step, but refuses a time that cannot be reached.
        self._ask("advance", time=target, maxSteps=min(0, limit or 0))
        start, last, progress = (
            self.time,
            self.steps + (np.inf if limit is None else limit),
            Progress(),
        )
        try:
            while self.time != target and self.steps < last:
                term = source(self)
                values = None if term is None else self._laid_out(term, "omega", "source")
                is_zero = values is None or not values.any()
                self._ask("advance", time=target, maxSteps=1, source=None if is_zero else values)
                progress.show((self.time - start) / (target - start), f"t = {self.time:.4g}")
        finally:
            progress.close()

    def read(self, quantity: str = "omega") -> xr.DataArray:
        """A copy of omega, psi, u, v, a tracer, or the background that makes ω the PV."""
        blank = self._blanks.get(quantity)
        if blank is None or blank["time"].dtype.kind != "f":
            field = dataset_of(self._ask("read", quantity=quantity))[quantity]
            self._blanks[quantity] = field.copy(data=np.broadcast_to(0.0, field.shape))
            return field
        values = self._ask("read", quantity=quantity, bare=True)
        field = blank.copy(deep=False, data=values.reshape(blank.shape))
        field.coords.variables["time"].data = np.array(float(self.time))
        return field

    def write(self, values: Array, quantity: str = "omega") -> None:
        """Replaces omega, or a tracer. The run then begins anew at the present time.

        Its ranges, areas and budgets count from here. So does any flow map, which loses what
        it held below the grid's scale.
        """
        self._ask("write", values=self._laid_out(values, quantity, "values"), quantity=quantity)

    @spelling_out(known.SampleKeywords)
    def sample(
        self, quantity: str = "omega", **keywords: Unpack[known.SampleKeywords]
    ) -> xr.DataArray:
        """A field, x0, y0 or ftle between the grid's points, from the flow map if one carries it."""
        contents = self._ask("sample", quantity=quantity, keywords=self._loans.keywords(keywords))
        return dataset_of(contents)[quantity]

    def diagnostics(self) -> dict[str, Any]:
        """The energy, the area error and so on. An ensemble lists each member's under `members`."""
        return dict(in_python(self._ask("diagnostics")))

    def spectrum(self) -> xr.DataArray:
        """The energy in each shell of wavenumber."""
        found, blank = self._ask("spectrum"), self._blank("omega")
        members = {"member": blank["member"].variable} if "member" in blank.dims else {}
        coordinates = {**members, "wavenumber": found["wavenumber"]}
        energy = found["energy"].reshape([len(own) for own in coordinates.values()])
        return xr.DataArray(energy, coordinates, [*coordinates], "spectrum")

    @overload
    def checkpoint(self) -> bytes: ...
    @overload
    def checkpoint(self, path: Path, *, force: bool = False) -> None: ...
    def checkpoint(self, path: Path | None = None, *, force: bool = False) -> bytes | None:
        """The present state as a run file, from which `Solver(checkpoint=...)` continues."""
        found = self._ask("checkpoint", path=path and os.fsdecode(path), force=bool(force))
        return None if found is None else bytes(found)

    def close(self) -> None:
        """Frees the solver's memory."""
        if self._drop.alive and self._child.is_alive():
            self._drop()
            self._child.call({"do": "nothing"}, self._loans.fetch, lambda _: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<isoarea.Solver at t = {self.time:g}, step {self.steps}, on {self.adapter.name}>"

    def __reduce__(self) -> Any:
        raise TypeError("A Solver lives in its own process. Pass its checkpoint() instead.")

    def _ask(self, action: str, **given: Any) -> Any:
        if not self._drop.alive:
            raise IsoareaError("This solver was closed. Make a new one.", "destroyed")
        present = {key: own for key, own in given.items() if own is not None}
        request = {"do": action, "solver": self._number, "with": present}
        return self._child.call(request, self._loans.fetch, self._hear)

    def _hear(self, reply: dict[str, Any]) -> None:
        if clock := reply.get("clock"):
            self.time, self.steps, self.dt = (
                float(clock["time"]),
                clock["steps"],
                float(clock["dt"]),
            )

    def _blank(self, quantity: str) -> xr.DataArray:
        return self._blanks[quantity] if quantity in self._blanks else self.read(quantity)

    def _laid_out(self, values: Any, quantity: str, name: str) -> Any:
        """An array that lacks the first dimensions is repeated along them."""
        blank = self._blank(quantity)
        if isinstance(values, xr.DataArray):
            values = aligned(values, blank, name)
        array = np.asanyarray(values)
        sizes = zip(array.shape[-3::-1], blank.shape[-3::-1], strict=False)
        fits = array.ndim <= blank.ndim and all(size in (1, wanted) for size, wanted in sizes)
        if not (fits and array.shape[-2:] == blank.shape[-2:] and array.dtype.kind in "biuf"):
            raise BadInput(
                f"{name} must be real, of the shape {blank.shape} along {', '.join(map(str, blank.dims))}. "
                f"It is {array.dtype}, of the shape {array.shape}.",
                setting=name,
            )
        own = floats(array)
        return own if own.shape == blank.shape else np.broadcast_to(own, blank.shape)
