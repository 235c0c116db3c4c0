/**
 * What the models that solve for ψ share. Each layer obeys
 *
 *     ω̇ + J(ω + βy + η, ψ + Uy) = F − μζ − ν(−∇²)ᵖω, with ζ = −∇²ψ, and ψ = 0 on walls.
 *
 * Topography η and drag μ belong to the bottom layer, and stirring to the top one.
 */
import { meanOf } from "../backend/cpu/statistics.ts";
import { ringStrength } from "../backend/mode-numerics.ts";
import type { Inversion, Ring } from "../backend/sources.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { FIELD, listOf, NUMBER, NUMBERS, type ValuesOf, whole } from "../base/setting.ts";
import { magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { axesOf, type Grid, type GridOptions, resolveGrid } from "../grid/grid.ts";
import { fundamentalOf } from "../grid/modes.ts";
import { seamOf } from "../grid/seams.ts";
import { shearGradients } from "./layers.ts";
import type { Dynamics, Keeps, Physics, Source } from "./model.ts";
import { layerOf, planesOf, steadyPlane, valuesOf } from "./planes.ts";
import { flowFields } from "./solved-flow.ts";

const AT_LEAST_ZERO = { ...NUMBER, least: 0 };

export const DYNAMICS = {
  viscosity: {
    type: AT_LEAST_ZERO,
    help: "ν in the damping −ν(−∇²)ᵖω",
    label: "Viscosity ν",
    usually: "0",
  },
  viscosityOrder: {
    type: whole(1, 12),
    help: "p in that term; above 1 it is hyperviscosity",
    label: "Viscosity's order p",
    usually: "1",
  },
  drag: {
    type: AT_LEAST_ZERO,
    help: "μ, the rate of linear drag on the bottom layer",
    label: "Drag μ",
    usually: "0",
  },
  forcing: {
    type: FIELD,
    help: "a source of ω: a formula in x, y and t, or a file",
    label: "Forcing F(x, y, t)",
    isLayered: true,
  },
  stirring: {
    type: NUMBERS,
    help: "random forcing that puts in energy at a rate, on a ring of wavenumbers",
    label: "Stirring: rate, wavenumber",
    placeholder: "RATE,K[,WIDTH]",
  },
  stirringSeed: {
    type: whole(0),
    help: "chooses the stirring's random numbers",
    label: "Stirring's seed",
    usually: "the random first field's seed, or 0",
  },
  meanFlow: {
    type: NUMBERS,
    help: "a uniform flow along x, in all layers or in each",
    label: "Mean flow U",
    placeholder: "U[,U2...]",
    usually: "0",
  },
};

export const BETA = {
  beta: {
    type: NUMBER,
    help: "the gradient of planetary vorticity along y",
    label: "β",
    default: 0,
  },
};

export const TOPOGRAPHY = {
  topography: {
    type: FIELD,
    help: "η, the potential vorticity of the bottom: f × height / depth, as a formula or a file",
    label: "Topography η(x, y)",
  },
};

/** A ring's default width, in the spacing of the wavenumbers. */
const RING_WIDTH = 1.5;

function ringOf(
  { stirring, stirringSeed }: ValuesOf<typeof DYNAMICS>,
  grid: Grid,
  inversion: Inversion,
  notify: Notify,
): Ring | undefined {
  if (stirring === undefined) {
    if (stirringSeed === undefined) return undefined;
    throw badInput(
      "stirringSeed has no use without stirring. Drop it, or give stirring.",
      "flow.stirringSeed",
    );
  }
  const axes = axesOf(grid);
  const gaps = axes.map(fundamentalOf);
  const [rate, wavenumber, width = RING_WIDTH * Math.max(...gaps), ...extra] = listOf(stirring);
  if (!(rate >= 0 && wavenumber > 0 && width > 0) || extra.length > 0)
    throw badInput(
      `stirring takes a rate of energy from 0 up, a wavenumber and perhaps a width, both above 0, as in 0.001,14. It is ${listOf(stirring).join(",")}.`,
      "flow.stirring",
    );
  // Between walls every mode has at least half a wave.
  const least = Math.hypot(...gaps.filter((_, i) => !axes[i].periodic)) || Math.min(...gaps);
  const most = Math.PI / Math.max(...axes.map(({ spacing }) => spacing));
  if (wavenumber < 0.999 * least || wavenumber >= most)
    throw badInput(
      `The ring of stirring, at wavenumber ${brief(wavenumber)}, is outside this grid's, which run from ${brief(least)} to ${brief(most)}. A wavenumber is 2π over a wavelength, in the domain's units. Move the ring, or change the grid.`,
      "flow.stirring",
    );
  const ring = { rate, wavenumber, width, seed: stirringSeed ?? 0 };
  if (!Number.isFinite(ringStrength({ ...ring, rate: 1 }, grid, inversion).size))
    throw badInput(
      `The ring of stirring is so narrow that none of the grid's wavenumbers is on it. Make its width ${brief(Math.max(...gaps))} or more.`,
      "flow.stirring",
    );
  if (wavenumber > most / 2)
    notify(
      "The stirring's waves are under four cells long, where the scheme takes out much of what they put in. Use a finer grid, or a lower wavenumber.",
    );
  return rate > 0 ? ring : undefined;
}

function meanFlowsOf(given: number[], grid: Grid, layers: number): number[] {
  if (given.length > 1 && given.length !== layers)
    throw badInput(
      `meanFlow has ${given.length} numbers, but the run has ${layers} layer${layers > 1 ? "s" : ""}. Give one, or one for each of depths.`,
      "flow.meanFlow",
    );
  if (given.some(Boolean) && grid.boundary[0] !== "periodic")
    throw badInput(
      "meanFlow runs along x, so it would cross the walls there. Make x periodic, as in the boundary periodic,wall.",
      "flow.meanFlow",
    );
  return Array.from({ length: layers }, (_, j) => given[j] ?? given[0] ?? 0);
}

function keepsOf(dynamics: Dynamics): Keeps {
  const { grid, inversion, viscosity, order, drag, ring, layers, isSupplied } = dynamics;
  if (ring || isSupplied || layers.some(({ forcing }) => forcing !== undefined))
    return { what: "nothing", why: "A forcing makes new vorticity", energy: false };
  const isSheared = layers.some(({ meanFlow }) => meanFlow !== layers[0].meanFlow);
  const bottom = layers.at(-1)!;
  if (viscosity + drag === 0)
    return {
      what: "areas",
      range: "first",
      energy: !isSheared && (bottom.topography === undefined || bottom.meanFlow === 0),
    };
  const lost = (why: string): Keeps => ({ what: "nothing", why, energy: false });
  if (layers.some(({ background, topography }) => background !== 0 || topography !== undefined))
    return lost("Damping acts on ω, while the flow carries ω with its background");
  if (drag > 0 && inversion.kappaSquared.some(Boolean))
    return lost("Drag acts on the relative vorticity, which is only a part of ω");
  const isRough = viscosity > 0 && order > 1;
  if (grid.boundary.includes("wall"))
    return {
      ...lost("Damping between walls changes the circulation"),
      range: isRough ? undefined : "with zero",
    };
  const why = "Damping mixes the vorticity";
  return isRough
    ? { what: "rough bound", why, energy: false }
    : { what: "bound", why, range: "first", energy: false };
}

function meanWarning(initial: Values, grid: Grid, layers: number): string | undefined {
  const [mean] = Array.from({ length: grid.boundary.includes("wall") ? 0 : layers }, (_, j) => {
    const values = layerOf(initial, grid, j);
    return meanOf(grid, (i) => values[i]);
  }).toSorted((a, b) => Math.abs(b) - Math.abs(a));
  return Math.abs(mean) > 1e-4 * magnitudeOf(rangeOf(initial))
    ? `The mean vorticity is ${brief(mean)}. On a torus it drives no flow, so it stays in the field and is left out of the solve.`
    : undefined;
}

function cliffWarning(topography: Source | undefined, grid: Grid): string | undefined {
  const heights =
    topography === undefined ? undefined : valuesOf("flow.topography", topography, grid);
  const axis = grid.boundary.findIndex(
    (kind, i) => heights && kind === "periodic" && seamOf(heights, grid, i) === "jump",
  );
  return axis < 0
    ? undefined
    : `The topography does not repeat along the periodic ${"xy"[axis]}, so it has a cliff where the edges join. ${axis === 1 ? "Give a uniform slope along y as beta, or put walls there" : "Make it periodic, or put walls there"}.`;
}

export function describeSolved(
  inversion: Inversion,
  options: ValuesOf<typeof DYNAMICS & typeof BETA & typeof TOPOGRAPHY>,
  gridOptions: GridOptions,
  notify: Notify,
  isSupplied = false,
): Physics {
  const { beta = 0, viscosity = 0, viscosityOrder: order = 1, drag = 0 } = options;
  const [grid, n] = [resolveGrid(gridOptions, "periodic"), inversion.shares.length];
  if (order > 1 && options.viscosity === undefined)
    throw badInput(
      "viscosityOrder has no use without viscosity. Give both.",
      "flow.viscosityOrder",
    );
  const flows = meanFlowsOf(listOf(options.meanFlow), grid, n);
  const forcings =
    options.forcing === undefined ? [] : planesOf("flow.forcing", options.forcing, grid, n);
  const topography =
    options.topography === undefined
      ? undefined
      : steadyPlane("flow.topography", options.topography, grid);
  const layers = shearGradients(inversion, flows).map((gradient, j) => ({
    name: j === 0 ? "omega" : `omega_${j + 1}`,
    layer: j,
    background: beta + gradient,
    topography: j === n - 1 && topography !== 0 ? topography : undefined,
    meanFlow: flows[j],
    forcing: forcings[j] === 0 ? undefined : forcings[j],
  }));
  const ring = ringOf(options, grid, inversion, notify);
  const exchanges = layers.some(
    (layer) => layer.topography !== undefined || layer.meanFlow !== flows[0],
  );
  const dynamics = {
    grid,
    inversion,
    viscosity,
    order,
    drag,
    ring,
    beta,
    layers,
    isSupplied,
    exchanges,
  };
  return {
    grid,
    fields: layers,
    tracers: [],
    keeps: keepsOf(dynamics),
    isOpen: false,
    inversion,
    flowFields: flowFields(dynamics),
    flowTransforms: n,
    isSplit: viscosity + drag > 0 || ring !== undefined,
    isDriven:
      isSupplied ||
      (options.forcing ?? options.stirring) !== undefined ||
      (topography !== undefined && flows[n - 1] !== 0),
    dynamics,
    warningAbout: (initial) => cliffWarning(topography, grid) ?? meanWarning(initial, grid, n),
  };
}
