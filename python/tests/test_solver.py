import numpy as np
import pytest
import xarray as xr

import isoarea

CASE = {"size": 16, "dt": 0.01}
LAYERS = {"model": "qg", "depths": [1, 2], "deformation_radius": 0.5, "members": 3, "seed": 1}


@pytest.mark.parametrize("backend", ["cpu", "webgpu"])
def test_stepping_equals_the_run(backend):
    run = isoarea.run("four-modes", until=0.3, save="psi", backend=backend, **CASE)
    with isoarea.Solver("four-modes", until=0.3, backend=backend, **CASE) as solver:
        early = solver.read()
        solver.advance_to(max_steps=7)
        middle = solver.read()
        solver.advance_to(source=lambda _: None)
        assert (solver.time, solver.steps, solver.dt) == (0.3, 30, 0.01)
        xr.testing.assert_equal(solver.read(), run.omega[-1])
        xr.testing.assert_equal(solver.read("psi"), run.psi[-1])
        assert (early.time, middle.time) == (0, pytest.approx(0.07))
        assert solver.diagnostics()["energy_drift"] == run.energy_drift[-1]
        assert solver.spectrum().sum() == pytest.approx(run.energy[-1].item(), rel=1e-5)
        assert solver.adapter == isoarea.adapter(backend)
    with pytest.raises(isoarea.IsoareaError, match="closed"):
        solver.read()


@pytest.mark.parametrize("backend", ["cpu", "webgpu"])
def test_a_source_is_called_before_each_step_with_members_and_layers(backend):
    """A field of x alone does not move, so a source of −rate · ω shrinks it step by step."""
    case = {**LAYERS, **CASE, "seed": None, "vary": {"beta": [0, 0, 0]}, "backend": backend}
    with pytest.warns(isoarea.IsoareaWarning, match="all the same"):
        solver = isoarea.Solver(initial=["sin(2*pi*x)", "cos(4*pi*x)"], **case)
    first, times = solver.read(), []
    rate = xr.DataArray([[1, 2], [3, 4], [5, 6]], dims=("member", "layer"))

    def closure(own):
        times.append(own.time)
        return -rate.T * own.read()

    solver.advance_to(0.05)
    solver.advance_to(0.15, source=closure)
    solver.advance_to(0.2)
    assert first.dims == ("member", "layer", "y", "x")
    np.testing.assert_allclose(times, 0.01 * np.arange(5, 15))
    np.testing.assert_allclose(solver.read(), first * (1 - 0.01 * rate) ** 10, atol=2e-4)


def test_a_source_that_is_wrong_or_fails_leaves_the_solver_between_steps():
    solver = isoarea.Solver("four-modes", **CASE)
    for term, words in [(np.ones((16, 15)), "shape"), (np.full((16, 16), np.nan), "not finite")]:
        with pytest.raises(isoarea.BadInput, match=words):
            solver.advance_to(1, source=lambda _, term=term: term)
    with pytest.raises(ZeroDivisionError):
        solver.advance_to(1, source=lambda own: np.ones((16, 16)) * (1 / (3 - own.steps)))
    solver.advance_to(0.1)
    assert solver.steps == 10
    with pytest.raises(isoarea.BadInput, match="Give dt"):
        isoarea.Solver("four-modes", size=16).advance_to(1, source=lambda own: own.read())
    with pytest.raises(isoarea.BadInput, match="not before"):
        solver.advance_to(0, source=lambda _: None)


@pytest.mark.filterwarnings("ignore:.*filaments")
def test_what_is_written_is_read_and_goes_on_as_a_new_run_would():
    solver = isoarea.Solver(**LAYERS, **CASE)
    solver.advance_to(0.1)
    values = 2 * solver.read().roll(x=3)
    solver.write(values.transpose("x", "layer", "y", "member"))
    np.testing.assert_array_equal(solver.read(), values)
    solver.advance_to(0.2)
    anew = isoarea.run(**{**LAYERS, "seed": None}, initial=values.values, dt=0.01, until=0.1)
    np.testing.assert_allclose(solver.read(), anew.omega[-1], atol=1e-11)


def test_sample_uses_the_map_or_says_that_it_interpolates(command):
    solver = isoarea.Solver("four-modes", projection="map", **CASE)
    solver.advance_to(0.5)
    solver.checkpoint("half.nc")
    for quantity in ["omega", "ftle"]:
        wanted = command(f"sample half.nc --quantity {quantity} --window 1,2,3,5 --size 9x7")
        found = solver.sample(quantity, window=[1, 2, 3, 5], size=(9, 7))
        xr.testing.assert_equal(found, wanted[quantity])
    plain = isoarea.Solver(model="euler", initial="sin(x)*cos(y)", domain="2*pi", size=32)
    with pytest.warns(isoarea.IsoareaWarning, match="interpolated"):
        fine = plain.sample(refine=4)
    np.testing.assert_allclose(fine, np.cos(fine.y) * np.sin(fine.x), atol=1e-6)


def test_a_checkpoint_continues_bit_for_bit_after_a_source_and_a_write():
    def closure(own):
        return -0.5 * own.read("psi")

    case = {**LAYERS, **CASE, "tracer": {"dye": "sin(2*pi*y)"}}
    solver = isoarea.Solver(**case)
    solver.advance_to(0.05, source=closure)
    solver.write(solver.read() / 2)
    solver.advance_to(0.1, source=closure)
    saved = solver.checkpoint()
    others = [isoarea.Solver(checkpoint=saved), isoarea.Solver(checkpoint=saved, **case)]
    for own in [solver, *others]:
        own.advance_to(0.2, source=closure)
        for name in ["omega", "dye"]:
            xr.testing.assert_identical(own.read(name), solver.read(name))
    with pytest.raises(isoarea.BadInput, match="keywords give 0.5"):
        isoarea.Solver(checkpoint=saved, drag=0.5, **case)


def test_lent_velocities_outlive_other_calls_and_take_dates(currents):
    case = {"velocity": currents, "tracer": {"dye": "x"}}
    solver = isoarea.Solver(**case)
    run = isoarea.run(**case, until="3d")
    isoarea.run(velocity=-currents.isel(time=[0, 1]), until="1h")
    solver.advance_to("2020-06-02")
    resumed = isoarea.Solver(checkpoint=solver.checkpoint(), **case)
    for own in [solver, resumed]:
        own.advance_to(np.timedelta64(3, "D"))
        xr.testing.assert_equal(own.read("dye"), run.dye[-1])


def test_a_written_field_is_placed_by_its_coordinates():
    with isoarea.Solver("four-modes", **CASE) as solver:
        first = solver.read()
        solver.write(first[::-1].T)
        np.testing.assert_array_equal(solver.read(), first)
        with pytest.raises(isoarea.IsoareaError, match="Rename"):
            solver.write(first.rename(x="X", y="Y"))
        with pytest.raises(isoarea.IsoareaError, match="differ along x"):
            solver.write(first.assign_coords(x=first.x + 100))


def test_a_checkpoint_takes_a_new_end_and_names_any_other_keyword():
    with isoarea.Solver("four-modes", **CASE) as solver:
        saved = solver.checkpoint()
    with isoarea.Solver(checkpoint=saved, until=np.float32(0.1)) as later:
        later.advance_to()
        assert later.time == 0.1
    with pytest.raises(isoarea.IsoareaError, match="Beside a checkpoint"):
        isoarea.Solver(checkpoint=saved, drag=1)


@pytest.mark.filterwarnings("ignore::isoarea.IsoareaWarning")
def test_what_values_cannot_show_is_said():
    run = isoarea.run(
        "four-modes",
        model="qg",
        beta=5,
        boundary="periodic,wall",
        until=0.02,
        save_every=0.01,
        **CASE,
    )
    with pytest.warns(isoarea.IsoareaWarning, match="are added"):
        isoarea.waves(run.omega)
    with pytest.warns(isoarea.IsoareaWarning, match="are not added"):
        isoarea.waves(run.omega * 1)
    with pytest.raises(isoarea.IsoareaError, match="other labels along time"):
        isoarea.project(run.omega, run.omega[::-1])
