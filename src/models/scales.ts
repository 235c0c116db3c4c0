/** Rough sizes of a flow and of what drives it, found once on the host. The step's length rests on them. */
import { planeTransform } from "../backend/cpu/transform.ts";
import { decayOf, eachMode, eigenvalueOf } from "../backend/mode-numerics.ts";
import { responseOf, ringStrength, unitOf } from "../backend/mode-numerics.ts";
import { RATE_PER_FREQUENCY } from "../backend/stencils.ts";
import { isValues, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { functionOfTime, sample, tabulate } from "../formula/evaluate.ts";
import { Events } from "../formula/events.ts";
import { separate, uses } from "../formula/expression.ts";
import { axesOf, type Grid, withIntervals, probePoints } from "../grid/grid.ts";
import { fundamentalOf, parsevalFactor, wavenumbersOf } from "../grid/modes.ts";
import type { Drive, Dynamics, Probe, Source } from "./model.ts";
import { layerOf, valuesOf } from "./planes.ts";

/** Waves shorter than this many to the domain are left to the CFL number, as in any other flow. */
const MOST_CARRIED_WAVES = 6;
const MOST_INTERVALS = 512;
const PROBE_POINTS = 18;
/** A forcing that changes its shape is measured at these times. */
const LOOKS = [0, 0.137, 1.61, 23.3, 3.1e3, 4.7e5];
/** The fastest point of a stirred flow, in root mean squares. */
const STIRRED_PEAK = 5;

interface Scales {
  peak: number;
  /** Of the flow that the field would make: its peak speed, and the root mean squares of k and of k along x. */
  speed: number;
  k: number;
  kx: number;
}

function coarsened(source: Source, grid: Grid, time: number): [Float64Array, Grid] {
  const gaps = axesOf(grid).map(({ intervals }) => intervals);
  const coarse = withIntervals(
    grid,
    gaps.map((own) => Math.min(own, MOST_INTERVALS)),
  );
  if (!isValues(source)) return [sample(source, coarse, time), coarse];
  const [across, up] = axesOf(coarse).map(({ intervals }, axis) => gaps[axis] / intervals);
  const pick = (_: unknown, i: number): number =>
    source[
      Math.round(Math.floor(i / coarse.nx) * up) * grid.nx + Math.round((i % coarse.nx) * across)
    ];
  return [Float64Array.from({ length: coarse.nx * coarse.ny }, pick), coarse];
}

function scalesOf({ grid, inversion }: Dynamics, layer: number, source: Source, time = 0): Scales {
  const [modes, coarse] = coarsened(source, grid, time);
  const peak = magnitudeOf(rangeOf(isValues(source) ? source : modes));
  const kxs = wavenumbersOf(axesOf(coarse)[0]);
  planeTransform(coarse)(modes, modes);
  let [squares, speeds, all, alongX] = [0, 0, 0, 0];
  eachMode(coarse, (i, k2) => {
    const speed = k2 * (responseOf(inversion, layer, layer, k2) * modes[i]) ** 2;
    squares += modes[i] ** 2;
    speeds += speed;
    all += speed * k2;
    alongX += speed * kxs[i % coarse.nx] ** 2;
  });
  // What is left of a uniform field is rounding.
  if (!(squares * parsevalFactor(coarse) > (1e-12 * peak) ** 2))
    return { peak: peak < Infinity ? peak : 0, speed: 0, k: 0, kx: 0 };
  const [k, kx] = [all, alongX].map((sum) => Math.sqrt(sum / speeds));
  return { peak, speed: peak * Math.sqrt((2 * speeds) / squares), k, kx };
}

const most = <T>(items: T[], size: (item: T) => number): number => Math.max(0, ...items.map(size));

function firstScales(dynamics: Dynamics, initial: Values): Scales[] {
  return dynamics.layers.map((_, j) => scalesOf(dynamics, j, layerOf(initial, dynamics.grid, j)));
}

/** The least rate that resolves the waves of β, of a shear and of topography, and those that a mean flow carries. */
export function waveRate(dynamics: Dynamics, initial: Values): number {
  const { grid, inversion, beta, layers } = dynamics;
  const [kappaSquared, baroclinic] = inversion.kappaSquared;
  const gravest = fundamentalOf(axesOf(grid)[0]);
  const k = Math.max(gravest, Math.sqrt(kappaSquared));
  const planetary = (RATE_PER_FREQUENCY * Math.abs(beta) * k) / eigenvalueOf(inversion, 0, k * k);
  const speed = most(layers, ({ meanFlow }) => Math.abs(meanFlow));
  const kx = speed && most(firstScales(dynamics, initial), (scales) => scales.kx);
  const carried = speed * Math.min(kx, MOST_CARRIED_WAVES * gravest);
  const sheared = most(
    layers,
    ({ background }) => Math.abs(background - beta) / 2 / Math.sqrt(baroclinic ?? 1),
  );
  const { topography } = layers.at(-1)!;
  const { min, max } = rangeOf(
    topography === undefined ? [0] : valuesOf("flow.topography", topography, grid),
  );
  return Math.max(planetary, RATE_PER_FREQUENCY * Math.max(carried, sheared, (max - min) / 2));
}

/** A forcing's scales, its size over time if it changes, and if it keeps its shape, the `most` that this is ever multiplied by. */
function forcingScales(
  dynamics: Dynamics,
  layer: number,
  forcing: Source,
): Scales & { probe?: Probe; most?: number } {
  if (isValues(forcing) || !uses(forcing, "t"))
    return { ...scalesOf(dynamics, layer, forcing), most: 1 };
  const [shape, amplitude] = separate(forcing) ?? [];
  if (shape !== undefined) {
    const [scales, scaleAt] = [scalesOf(dynamics, layer, shape), functionOfTime(amplitude!)];
    const sizes = Array.from({ length: 4200 }, (_, k) => Math.abs(scaleAt(1e-6 * 1.01 ** k)) || 0);
    return {
      ...scales,
      probe: (time) => [scales.peak * scaleAt(time), 0],
      most: Math.max(...sizes),
    };
  }
  const looks = LOOKS.map((time) => scalesOf(dynamics, layer, forcing, time));
  const found = looks.find(({ speed }) => speed > 0);
  const [xs, ys] = probePoints(dynamics.grid, PROBE_POINTS);
  const k = unitOf(dynamics.grid);
  const gravest = {
    peak: 1,
    speed: k * responseOf(dynamics.inversion, layer, layer, k * k),
    k,
    kx: k,
  };
  const scales = found ?? gravest;
  // The probe's points are few, so what it misses of a narrow forcing is made up for.
  const seen =
    found && magnitudeOf(rangeOf(tabulate(forcing, xs, ys, LOOKS[looks.indexOf(found)])));
  const missed = seen === undefined ? 0 : Math.max(0, scales.peak - seen);
  const floor = looks.indexOf(found!) <= 1 ? missed : 0;
  return { ...scales, probe: (time) => [...tabulate(forcing, xs, ys, time), floor, 0] };
}

/** `forcesModes` if a forcing of one shape is damped so fast that the flow hardly moves meanwhile. */
export function driveOf(dynamics: Dynamics, initial: Values): Drive & { forcesModes: boolean } {
  const { grid, inversion, layers, ring, viscosity, order, drag, isSupplied } = dynamics;
  const cell = Math.min(...axesOf(grid).map(({ spacing }) => spacing));
  const forcings = layers.flatMap(({ forcing }, j) =>
    forcing === undefined ? [] : forcingScales(dynamics, j, forcing),
  );
  const peak = most(forcings, (scales) => (scales.probe ? 0 : scales.peak));
  const speedup = most(forcings, (scales) => scales.speed / scales.peak / cell || 0);
  const probes = forcings.flatMap(({ probe }) => probe ?? []);
  const changing = layers.flatMap(({ forcing = 0 }) =>
    !isValues(forcing) && uses(forcing, "t") ? [forcing] : [],
  );
  const forced = most(forcings, (scales) => scales.k);
  const first =
    viscosity + drag > 0 ? most(firstScales(dynamics, initial), (scales) => scales.k) : 0;
  const k = Math.max(forced, ring?.wavenumber ?? 0) || first || unitOf(grid);
  const forcedDecay =
    layers.length > 1 ? viscosity * forced ** (2 * order) : decayOf(dynamics, forced ** 2);
  const strongest = most(forcings, (scales) => scales.peak * (scales.most ?? Infinity));
  const forcesModes =
    layers.length === 1 && !isSupplied && forcedDecay ** 2 > (strongest * speedup) / 5;
  const stirSquares = ring ? ringStrength(ring, grid, inversion).squareRate : 0;
  const stirGain = ring ? ring.wavenumber * responseOf(inversion, 0, 0, ring.wavenumber ** 2) : 0;
  return {
    probe:
      probes.length > 0 ? (time) => probes.flatMap((probe) => Array.from(probe(time))) : undefined,
    peak: isSupplied ? Infinity : peak,
    events: changing.length > 0 ? new Events(changing, grid, false) : undefined,
    speedup,
    stirSpeedup: stirSquares * ((STIRRED_PEAK * stirGain) / cell) ** 2,
    stirSquares,
    decay: decayOf(dynamics, k * k),
    forcedDecay: forcesModes ? 0 : forcedDecay,
    memory: forcesModes ? 1 / forcedDecay : Infinity,
    turn: k * cell,
    forcesModes,
  };
}
