"""Python's values as the child takes them, and its results as xarray's."""

import datetime
import json
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ._errors import BadInput, IsoareaWarning

Path: TypeAlias = str | os.PathLike[str]
Array: TypeAlias = NDArray[Any] | xr.DataArray
Field: TypeAlias = float | Path | Array | xr.Dataset
"""A formula, a file or values. A bare array's last two axes are y and x."""
Numbers: TypeAlias = float | str | Sequence[float] | Array
Time: TypeAlias = float | str | datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64

# xarray moves these out of the attributes as it decodes.
LINKS = ("bounds", "cell_measures", "coordinates", "grid_mapping")
CASE = "isoarea_case"


def floats(values: Any) -> NDArray[Any]:
    """Float32 stays so, other numbers become float64, and what is masked becomes NaN."""
    array = np.asanyarray(values)
    kind = "f4" if array.dtype.kind == "f" and array.itemsize <= 4 else "f8"
    return np.asarray(np.ma.filled(array.astype(kind, copy=False), np.nan))


def labels_of(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        str(key): value if isinstance(value, str) else floats(value).astype("f8")
        for key, value in attributes.items()
        if isinstance(value, str) or (np.ndim(value) < 2 and np.array(value).dtype.kind in "biuf")
    }


def as_stored(variable: xr.Variable, coordinates: Iterable[str]) -> xr.Variable:
    """The variable as a file would describe it, with dates as numbers but with nothing packed."""
    encoding, attributes = variable.encoding, dict(variable.attrs)
    attributes |= {key: encoding[key] for key in LINKS if key in encoding}
    attributes["coordinates"] = " ".join(coordinates)
    # These are in packed units, and the values no longer are.
    if "scale_factor" in encoding or "add_offset" in encoding:
        attributes = {key: own for key, own in attributes.items() if not key.startswith("valid_")}
    own = variable.to_base_variable().copy(deep=False)
    own.attrs, own.encoding = {key: own for key, own in attributes.items() if np.size(own)}, {}
    if own.dtype.kind in "mM" or (own.dtype.kind == "O" and own.ndim < 2):
        own.attrs = {key: own.attrs[key] for key in own.attrs.keys() - {"units", "calendar"}}
        own.encoding = {"dtype": np.dtype("f8")}
        for coder in (xr.coding.times.CFDatetimeCoder(), xr.coding.times.CFTimedeltaCoder()):
            own = coder.encode(own.compute())
    return own


class Loans:
    """The arrays of one call or one solver. The child asks for their slices as it needs them."""

    def __init__(self) -> None:
        self._lent: list[list[xr.Variable]] = []

    def fetch(self, loan: int, variable: int, start: list[int], count: list[int]) -> NDArray[Any]:
        box = tuple(slice(first, first + size) for first, size in zip(start, count, strict=True))
        return floats(self._lent[loan][variable][box].values)

    def lend(self, given: Any) -> dict[str, Any]:
        if isinstance(given, bytes):
            return {"loan": -1, "bytes": np.frombuffer(given, "u1")}
        if not isinstance(given, xr.Dataset | xr.DataArray):
            given = xr.DataArray(given)
        is_array = isinstance(given, xr.DataArray)
        others = {name: own for name, own in given.coords.items() if name not in given.dims}
        fields = {given.name: given} if is_array else dict(given.data_vars)
        variables = [(name, as_stored(own.variable, [])) for name, own in given.coords.items()]
        for name, field in reversed(fields.items()):
            ties = [str(key) for key, own in others.items() if {*own.dims} <= {*field.dims}]
            variables.insert(0, (name, as_stored(field.variable, ties)))
        self._lent.append([own for _, own in variables])
        return {
            "loan": len(self._lent) - 1,
            "isArray": is_array,
            "attributes": case_of(given) if is_array else labels_of(given.attrs),
            "variables": [
                {
                    "name": None if name is None else str(name),
                    "type": own.dtype.name,
                    "isReal": own.dtype.kind in "biuf",
                    "dimensions": [str(dimension) for dimension in own.dims],
                    "shape": own.shape,
                    "attributes": labels_of(own.attrs),
                }
                for name, own in variables
            ],
        }

    def given(self, value: Any, keyword: str) -> Any:
        """Arrays are lent, and anything else becomes text, which the flag's own reader takes."""
        if isinstance(value, str | os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, xr.Dataset | bytes) or getattr(value, "ndim", 0) > (
            keyword != "weights"
        ):
            return self.lend(value)
        if isinstance(value, xr.DataArray | np.ndarray):
            value = np.asarray(value)[()]
        if isinstance(value, Mapping):
            return {str(key): self.given(own, keyword) for key, own in value.items()}
        if isinstance(value, Iterable):
            return [self.given(own, keyword) for own in value]
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if isinstance(value, datetime.timedelta | np.timedelta64):
            return f"{float(np.timedelta64(value) / np.timedelta64(1, 's'))!r}s"
        if isinstance(value, np.datetime64):
            return str(np.datetime_as_string(value, "ms")).removesuffix(".000")
        if isinstance(value, int | float | np.integer | np.floating):
            return str(value)
        if hasattr(value, "isoformat"):
            return value.isoformat()
        raise BadInput(f"{keyword} cannot be a {type(value).__name__}.", setting=keyword)

    def keywords(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        return {key: self.given(own, key) for key, own in keywords.items() if own is not None}


def aligned(field: xr.DataArray, like: xr.DataArray, name: str) -> xr.Variable:
    """A field's values in the order of another's, by its dimensions' names and its coordinates."""
    values, own, wanted = field.variable, field.coords.variables, like.coords.variables
    if all(str(dimension).startswith("dim_") for dimension in field.dims):
        return values
    if not {"y", "x"} <= {*field.dims} <= {*like.dims}:
        message = f"{name} has the dimensions {field.dims}. Rename them as the run's: {like.dims}."
        raise BadInput(message, setting=name)
    for axis in {*field.dims} & {*own}:
        given, points = own[axis].values, wanted[axis].values
        if given.shape != points.shape or (given == points).all():
            continue
        if given.dtype.kind not in "iuf" or abs(np.sort(given) - points).max() > 1e-4 * np.ptp(
            points
        ):
            message = f"{name} and the run differ along {axis}. Align it, or give its .values."
            raise BadInput(message, setting=name)
        values = values.isel({axis: np.argsort(given)})
    ordered: Any = values
    return values if values.dims == like.dims else xr.as_variable(ordered.set_dims(like.dims))


def attributes_of(stored: dict[str, Any], kind: Any) -> dict[str, Any]:
    return {
        key: own if isinstance(own, str) else np.array(own, kind).squeeze()[()]
        for key, own in stored.items()
    }


def dataset_of(contents: dict[str, Any]) -> xr.Dataset:
    """A NetCDF file of ours, opened lazily if it has a path."""
    dataset: xr.Dataset
    if "path" in contents:
        whole = xr.open_dataset(contents["path"], engine="netcdf4", decode_timedelta=False)
        dataset = whole[contents["names"]]
        dataset.set_close(whole.close)
    else:
        variables = {}
        for own in contents["variables"]:
            values = np.reshape(own["values"], own["shape"])
            attributes = attributes_of(own["attributes"], values.dtype)
            variables[own["name"]] = xr.Variable(own["dimensions"], values, attributes)
        dataset = xr.Dataset(variables, attrs=attributes_of(contents["attributes"], "i4"))
        # Decoding takes longer than a small run, and only these attributes call for it.
        labels = [own.attrs for own in variables.values()]
        if any(own.keys() & {"_FillValue", "calendar", "coordinates"} for own in labels):
            dataset = xr.decode_cf(dataset, decode_timedelta=False).load()
    for name in {"x", "omega", "state"} & {*dataset.variables} if CASE in dataset.attrs else ():
        dataset.variables[name].encoding[CASE] = dataset.attrs[CASE]
    return dataset


def case_of(field: xr.DataArray) -> dict[str, str]:
    """The run that a field came from. Arithmetic leaves its edges as they were, but not its β."""
    if CASE in field.encoding:
        return {CASE: field.encoding[CASE]}
    if "x" not in field.coords or CASE not in field["x"].encoding:
        return {}
    return {CASE: json.dumps({"grid": json.loads(field["x"].encoding[CASE])["grid"]})}


def mention_background(field: Any) -> None:
    """Values cannot show whether a run's βy was added to them, so say what is assumed."""
    if not isinstance(field, xr.DataArray) or "x" not in field.coords:
        return
    flow = json.loads(field["x"].encoding.get(CASE, "{}")).get("flow", {})
    if not any(flow.get(key) for key in ["beta", "meanFlow", "topography"]):
        return
    message = (
        "The field is a run's own, so that run's βy and topography are added to it. If it has them already, give field * 1."
        if CASE in field.encoding
        else "The field was derived from a run's, so that run's βy and topography are not added to it. Add them if it lacks them."
    )
    warnings.warn(message, IsoareaWarning, stacklevel=3)


def in_python(record: Any) -> Any:
    """Diagnostics with Python's names, and floats where JSON had whole numbers."""
    if isinstance(record, list):
        return [in_python(own) for own in record]
    if not isinstance(record, dict):
        return float(record) if isinstance(record, int) else record
    named = {re.sub("[A-Z]", r"_\g<0>", key).lower(): in_python(own) for key, own in record.items()}
    return named | {"steps": record["steps"]}
