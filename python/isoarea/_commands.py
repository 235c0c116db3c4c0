"""The commands, as functions."""

import inspect
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, Unpack

import numpy as np
import xarray as xr

from . import _keywords as known
from ._child import child
from ._errors import BadInput
from ._values import Array, Field, Loans, Path, dataset_of, mention_background

Function = TypeVar("Function", bound=Callable[..., Any])


def spelling_out(keywords: type) -> Callable[[Function], Function]:
    """Puts the keywords in a function's signature and help, where a notebook looks for them."""

    def spell(function: Function) -> Function:
        signature, helps = inspect.signature(function), known.HELP[keywords]
        types = {key: own.__forward_arg__ for key, own in keywords.__annotations__.items()}
        *parameters, _ = signature.parameters.values()
        parameters += [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=own)
            for key, own in types.items()
        ]
        function.__dict__["__signature__"] = signature.replace(parameters=parameters)
        lines = [f"{key} : {types[key]}\n    {text}" for key, text in helps.items()]
        heading = f"{inspect.getdoc(function)}\n\nOther Parameters\n----------------"
        function.__doc__ = "\n".join([heading, *lines])
        return function

    return spell


def ask(action: str, loans: Loans, **given: Any) -> Any:
    return child().call({"do": action, "with": given}, loans.fetch, lambda _: None)


def command(name: str, keywords: Any, **subjects: Any) -> xr.Dataset:
    loans = Loans()
    given = loans.keywords(subjects)
    for key, own in given.items():
        if isinstance(own, list | bool):
            raise BadInput(f"{name} takes a file or an array with y and x, as its {key}.")
    result = ask("command", loans, name=name, keywords=loans.keywords(keywords), **given)
    dataset = dataset_of(result)
    dataset.attrs |= {
        f"exact_error_{key}": own for key, own in result.get("exactError", {}).items()
    }
    return dataset


def placed_like(result: xr.Dataset, field: Any) -> xr.Dataset:
    """Gives a result the field's own coordinates, in the field's order."""
    if not isinstance(field, xr.DataArray):
        return result
    for name in {*result.dims} & {*field.dims}:
        own = field[name].values
        # Columns and rows come back ascending.
        if own.dtype.kind in "iuf" and name in field.coords and name in result.coords:
            stored = result[name].values
            if not np.allclose(stored, own, rtol=1e-6, atol=0):
                result = result.isel({name: np.argsort(stored)[np.argsort(np.argsort(own))]})
    names = [name for name in field.coords if name not in {*result.dims, *result} - {*field.dims}]
    kept = {name: field[name].variable for name in names if {*field[name].dims} <= {*result.dims}}
    bare = [name for name in field.dims if name not in field.coords]
    result = result.drop_vars(bare, errors="ignore").assign_coords(kept)
    return result.transpose(*[name for name in field.dims if name in result.dims], ...)


@spelling_out(known.RunKeywords)
def run(
    case: known.Preset | Path | None = None, /, **keywords: Unpack[known.RunKeywords]
) -> xr.Dataset:
    """Runs a preset, a case file, or a case made of keywords, which lie over either.

    It gives the frames and their diagnostics. With `out="run.nc"` they are written as the
    run goes, and the file is opened lazily.
    """
    return command("run", keywords, subject=case)


@spelling_out(known.ResumeKeywords)
def resume(path: Path, /, **keywords: Unpack[known.ResumeKeywords]) -> xr.Dataset:
    """Continues a run file from its last frame, and opens it lazily."""
    return command("resume", keywords, subject=path)


@spelling_out(known.AreaKeywords)
def area(field: Field, /, **keywords: Unpack[known.AreaKeywords]) -> xr.Dataset:
    """Measures the contours of each slice of a field: their areas, lengths and means."""
    return placed_like(command("area", keywords, subject=field), field)


@spelling_out(known.WavesKeywords)
def waves(field: Field, /, **keywords: Unpack[known.WavesKeywords]) -> xr.Dataset:
    """Finds the reference state and the local wave activity of each slice of a field."""
    mention_background(field)
    return placed_like(command("waves", keywords, subject=field), field)


@spelling_out(known.ProjectKeywords)
def project(
    field: Array, /, onto: Field, **keywords: Unpack[known.ProjectKeywords]
) -> xr.DataArray:
    """Gives each slice of a field the contour areas of `onto`, and keeps its contours' shapes.

    `onto` is one plane, or has some of the field's further dimensions, with the same labels.
    """
    if isinstance(field, xr.Dataset) or np.ndim(field) < 2:
        raise BadInput(
            "project takes an array with y and x. Open a file with xarray, and pick one."
        )
    loans, own = Loans(), xr.DataArray(field)
    further = ask("furtherDimensions", loans, subject=loans.lend(own))
    plane = [name for name in own.dims if name not in further]
    other: Any = onto
    if isinstance(other, np.ndarray) and 2 <= other.ndim <= own.ndim:
        other = xr.DataArray(other, dims=own.dims[-other.ndim :] if other.ndim > 2 else plane)
    paired = [name for name in further if name in getattr(other, "dims", ())]
    if any(other.sizes[name] != own.sizes[name] for name in paired):
        raise BadInput(f"onto and the field differ in length along {paired}.", setting="onto")
    for name in {*paired} & {*own.coords} & {*getattr(other, "coords", ())}:
        if not np.array_equal(own[name], other[name]):
            message = f"onto and the field have other labels along {name}. Align them first."
            raise BadInput(message, setting="onto")
    slices = []
    for index in itertools.product(*(range(own.sizes[name]) for name in further)):
        at = dict(zip(further, index, strict=True))
        one = own.isel(at).rename("field")
        reference = other.isel({name: at[name] for name in paired}) if paired else other
        result = command("project", keywords, subject=one, onto=reference)["field"]
        slices.append(laid_like(result, one))
    shape = [own.sizes[name] for name in [*further, *plane]]
    values = xr.Variable([*further, *plane], np.stack(slices).reshape(shape)).transpose(*own.dims)
    units = {key: result.attrs[key] for key in ["units"] if key in result.attrs}
    return own.copy(data=values.values).assign_attrs(units)


def laid_like(result: xr.DataArray, field: xr.DataArray) -> Any:
    """A plane's values, in the order of the field that it was made from."""
    if not {*result.dims} <= {*field.dims}:
        return result.values.reshape(field.shape)
    return placed_like(result.to_dataset(), field)["field"].values.reshape(field.shape)


@dataclass(frozen=True)
class Adapter:
    """What does the arithmetic. `software` is true for the CPU, and for an emulated GPU."""

    backend: Literal["webgpu", "cpu"]
    name: str
    software: bool


def adapter(backend: Literal["auto", "webgpu", "cpu"] = "auto") -> Adapter:
    """The adapter that a run with this `backend` gets."""
    return Adapter(**ask("adapter", Loans(), backend=backend))
