import datetime
import inspect
import pickle
import pydoc
import shutil
import subprocess
import warnings
from pathlib import Path

import dask.array
import numpy as np
import pytest
import xarray as xr

import isoarea

POINTS = 2 * np.pi * np.arange(16) / 16
WAVES = np.sin(POINTS) * np.cos(2 * POINTS[:, None]) + 0.3 * np.cos(3 * POINTS + POINTS[:, None])


def assert_same(ours, theirs):
    assert ours.data_vars
    for name, own in ours.variables.items():
        xr.testing.assert_equal(own, theirs.variables[name])
        assert own.dtype == theirs[name].dtype


def test_the_environment_has_no_node():
    assert shutil.which("node") is None


@pytest.mark.parametrize("backend", ["cpu", "webgpu"])
def test_a_run_equals_the_commands_bit_for_bit(command, backend):
    flags = f"--size 20x16 --until 1 --save-every 0.5 --tracer dye=sin(y) --backend {backend}"
    run = isoarea.run(
        "four-modes",
        size=(20, 16),
        until=1,
        save_every=0.5,
        tracer={"dye": "sin(y)"},
        backend=backend,
    )
    assert_same(run, command(f"run four-modes {flags}"))
    assert run.omega.dims == ("time", "y", "x")
    assert run.attrs["isoarea_adapter"] == isoarea.adapter(backend).name
    assert not [name for name in run if name.startswith(("clock", "map_shelf"))]


def test_out_writes_the_run_file_opens_it_lazily_and_it_resumes():
    case = {"size": 16, "save_every": 0.5, "save": ["psi", "spectrum"], "projection": "map"}
    with isoarea.run("four-modes", until=1, out=[Path("run.nc"), "last.png"], **case) as run:
        assert not run.omega.variable._in_memory
        xr.testing.assert_identical(run, isoarea.run("four-modes", until=1, **case))
    assert Path("last.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(isoarea.BadInput, match="force=True"):
        isoarea.run("four-modes", out="run.nc", **case)
    with isoarea.resume("run.nc", until=2) as longer:
        assert_same(longer, isoarea.run("four-modes", until=2, **case))


def test_arrays_stand_where_files_do(command):
    first = np.stack([np.stack([WAVES * m, WAVES.T]) for m in (1, 2, 3)]).astype("f4")
    np.save("first.npy", first)
    np.save("hill.npy", WAVES)
    flags = "--depths 1,3 --deformation-radius 0.1 --vary drag=1,2,3 --until 0.1 --model qg"
    run = isoarea.run(
        model="qg",
        initial=first,
        topography=WAVES,
        depths=[1, 3],
        deformation_radius=0.1,
        vary={"drag": np.arange(1, 4)},
        until=0.1,
    )
    assert run.omega.dims == ("time", "member", "layer", "y", "x")
    assert_same(run, command(f"run --initial first.npy --topography hill.npy {flags}"))


def test_a_data_array_brings_its_coordinates_and_units():
    axis = xr.Variable("east", 1e3 * POINTS, {"units": "m", "axis": "X"})
    places = {"east": axis, "north": ("north", 5e2 * POINTS, {"units": "m", "axis": "Y"})}
    first = xr.DataArray(WAVES.T, places, ("east", "north"), attrs={"units": "s-1"})
    run = isoarea.run(model="euler", initial=first, until=0)
    np.testing.assert_array_equal(run.omega[0], WAVES)
    np.testing.assert_allclose(run.y, 5e2 * POINTS)
    assert (run.omega.units, run.x.units) == ("s-1", "m")


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_lazy_velocities_are_fetched_a_snapshot_at_a_time(command, currents, calendar):
    currents = currents.convert_calendar(calendar)
    currents.to_netcdf("currents.nc")
    fetched = []

    def noting(block, block_id):
        fetched.append(block_id[0])
        return block

    lazy = currents.chunk(time=1)
    lazy.uo.data = dask.array.map_blocks(noting, lazy.uo.data, meta=np.empty((0, 0, 0)))
    run = isoarea.run(velocity=lazy, until=datetime.timedelta(days=2), refine=2)
    assert_same(run, command("run --velocity currents.nc --until 2d --refine 2"))
    assert run.time[-1].dt.strftime("%Y-%m-%d") == "2020-06-03"
    assert run.ftle.units == "s-1"
    assert {0, 1, 2} <= set(fetched) <= {0, 1, 2, 3}


def test_components_may_be_a_pair_under_any_names_and_may_be_packed(command, currents):
    packing = {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -32768}
    for name in currents:
        currents[name].attrs["valid_range"] = np.array([-30000, 30000], "i2")
    currents.to_netcdf("currents.nc", encoding={name: packing for name in currents})
    wanted = command("run --velocity currents.nc --until 2020-06-02")
    with xr.open_dataset("currents.nc") as opened:
        u, v = opened.uo.rename("a"), opened.vo.rename("b")
        for given in [{"velocity": (u, v)}, {"u": u, "v": v}]:
            assert_same(isoarea.run(until=np.datetime64("2020-06-02"), **given), wanted)


def test_an_array_that_fails_to_load_raises_its_own_error(currents):
    def broken(block):
        raise OSError("the store is away")

    lazy = currents.chunk(time=1)
    lazy.vo.data = dask.array.map_blocks(broken, lazy.vo.data, meta=np.empty((0, 0, 0)))
    with pytest.raises(OSError, match="the store is away"):
        isoarea.run(velocity=lazy, until="1d")
    assert isoarea.run("four-modes", size=8, until=0).sizes["x"] == 8


@pytest.mark.filterwarnings("ignore::isoarea.IsoareaWarning")
def test_area_and_waves_of_a_runs_field_equal_the_commands(command):
    case = {"size": 16, "until": 1, "save_every": 0.5, "boundary": ("periodic", "wall")}
    with isoarea.run("rossby", out="run.nc", **case) as run:
        assert_same(isoarea.area(run.omega, levels=[0]), command("area run.nc --each --levels 0,"))
        assert_same(isoarea.waves(run.omega), command("waves run.nc --each"))
        assert isoarea.area(2 * run.omega).total_area[0] == pytest.approx(4 * np.pi**2)


@pytest.mark.filterwarnings("ignore::isoarea.IsoareaWarning")
def test_diagnostics_keep_every_coordinate_and_its_order(currents):
    field = currents.uo.fillna(0).expand_dims(run=["first", "second"])
    field = field.assign_coords(day=field.time.dt.day).transpose("lon", "time", "run", "lat")
    contours, waves = isoarea.area(field, levels=3), isoarea.waves(field)
    for name in ["time", "run", "day"]:
        xr.testing.assert_identical(contours[name], field[name])
    xr.testing.assert_identical(waves.wave_activity.coords.to_dataset(), field.coords.to_dataset())
    assert waves.wave_activity.dims == field.dims
    one = field.isel(time=3, run=1).sortby("lat").transpose("lat", "lon")
    at = {"time": one.time, "run": "second"}
    np.testing.assert_array_equal(contours.area.sel(at), isoarea.area(one, levels=3).area)
    theirs = isoarea.waves(one).wave_activity
    xr.testing.assert_equal(waves.wave_activity.sel(at).sortby("lat").transpose(), theirs)


def test_project_gives_each_slice_the_others_values_in_its_own_order():
    noise = np.random.default_rng(1).random((2, 3, 9, 7))
    places = {"x": np.arange(9.0), "y": -np.arange(7.0), "label": ("time", ["a", "b", "c"])}
    field, onto = (xr.DataArray(own, places, ("time", "x", "y")) for own in noise)
    for reference in [onto, onto[0]]:
        found = isoarea.project(field, onto=reference, method="rearrange", boundary="periodic")
        xr.testing.assert_identical(found.coords.to_dataset(), field.coords.to_dataset())
        for k, wanted in enumerate(np.broadcast_to(reference, field.shape)):
            order = np.argsort(field[k].values.ravel())
            np.testing.assert_array_equal(found[k].values.ravel()[order], np.sort(wanted.ravel()))
    assert isoarea.project(noise[0], onto=noise[1, 0]).shape == (3, 9, 7)


@pytest.mark.parametrize(
    ("keywords", "setting", "words"),
    [
        ({"save_evry": 1}, "save_evry", 'Did you mean "save_every"'),
        ({"save_every": -1}, "save_every", "save_every"),
        ({"deformation_radius": 1}, "deformation_radius", "deformation_radius contradicts"),
        ({"projection": "mop"}, "projection", 'Did you mean "map"'),
        ({"save": "ftle"}, "save", 'projection="map"'),
        ({"dt": float("nan")}, "dt", "dt"),
        ({"dt": True}, "dt", "not a switch"),
        ({"dt": WAVES}, "dt", "no array"),
        ({"dt": object()}, "dt", "cannot be a object"),
        ({"tracer": {"dye": "sin("}}, "tracer", r'tracer\["dye"\]'),
        ({"initial": WAVES + 1j}, None, "complex"),
        ({"initial": np.where(WAVES > 1, np.nan, WAVES)}, None, "<initial>"),
    ],
)
def test_errors_name_the_keyword(keywords, setting, words):
    with pytest.raises(ValueError, match=words) as caught:
        isoarea.run("four-modes", **{"size": 16, "until": 0.1, **keywords})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.setting) == ("bad-input", setting or error.setting)
    assert "--" not in error.message


def test_notices_are_warnings_at_the_callers_line_and_a_blow_up_is_an_error():
    with pytest.warns(isoarea.IsoareaWarning, match="mean vorticity") as heard:
        isoarea.run("merger", size=16, until=0)
    assert heard[0].filename == __file__
    with pytest.raises(isoarea.IsoareaWarning):
        isoarea.run("merger", size=16, until=0)
    case = {"model": "euler", "dt": 0.05, "until": 3, "domain": 2 * np.pi}
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        with pytest.raises(isoarea.IsoareaError) as caught:
            isoarea.run(initial=900 * WAVES, **case)
        some = isoarea.run(initial=np.stack([WAVES, 900 * WAVES]), members=2, **case)
    assert caught.value.code == "blow-up"
    assert "resume" not in str(caught.value)
    assert some.omega[-1].notnull().all(["y", "x"]).values.tolist() == [True, False]
    assert any("Member 1 blew up" in str(own.message) for own in heard)


def test_keywords_have_types_and_help_from_the_commands_own_flags():
    usage = subprocess.run(["isoarea", "run", "--help"], capture_output=True, text=True, check=True)
    flags = {line.split()[0] for line in usage.stdout.splitlines() if line.startswith("  --")}
    wanted = {flag[2:].replace("-", "_") for flag in flags if not flag.startswith("--no-")}
    parameters = inspect.signature(isoarea.run).parameters
    assert set(parameters) == wanted - {"json"} | {"case"}
    assert "'upwind9'" in parameters["scheme"].annotation.replace('"', "'")
    assert "the time between frames" in pydoc.render_doc(isoarea.run)
    assert "deformation_radius" in inspect.signature(isoarea.Solver).parameters


def test_the_command_reads_hdf5_and_draws(currents):
    currents.to_netcdf("currents.nc", format="NETCDF4")
    subprocess.run(["isoarea", "plot", "currents.nc", "--var", "uo", "--out", "u.gif"], check=True)
    assert Path("u.gif").read_bytes().startswith(b"GIF")
