/** The history of a flow that is known at every time: formulas for ψ or for u and v, or values of a steady ψ. */

import type { Backend, StreamFunction } from "../backend/backend.ts";
import { type Velocity } from "../backend/flow-map.ts";
import { MARGIN } from "../backend/map-numbers.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { fingerprintOf, isValues } from "../base/values.ts";
import { functionOfTime, overflowMessage, overflowsSingle, tabulate } from "../formula/evaluate.ts";
import { Events, finite, type Followed } from "../formula/events.ts";
import { call, encoded, type Expression, separate, uses } from "../formula/expression.ts";
import { type Domain, unitLengths } from "../grid/domain.ts";
import { axesOf, type Grid, probePoints } from "../grid/grid.ts";
import { RADIANS } from "../grid/points.ts";
import { undefinedFlow } from "../models/given-flow.ts";
import {
  inCells,
  onClock,
  ratesOfStream,
  type Stream,
  type Timing,
} from "../models/stream-edges.ts";
import { noticeLeaks, noticeSeams } from "./edges.ts";
import { formulaRates, type Rates, streamRates } from "./formula-rates.ts";
import type { Interval, VelocityHistory } from "./history.ts";
import { POLAR_SPAN } from "./rates.ts";

/**
 * In a step, a particle turns by so many radians, which makes RK4 err by 2 · 10⁻⁷ a radian. It crosses so
 * many of the map's cells, so as to step over no eddy. A change in the flow may misplace it by so many.
 */
const STEP = { turn: 0.07, cells: 3, misplaced: 1e-4 };
/**
 * A map ends when the flow could have stretched it 1.5 times, or has crossed this share of the domain,
 * which keeps displacements small for float32. A way in through an open edge is taken as straight, so
 * there it may turn only so far.
 */
const MAP = { strain: Math.log(1.5), crossing: 0.25, openTurn: 0.2, steps: 64 };
/** A flow at rest may start, so a step, and an interval, span at most so many times the time before them. */
const AHEAD = { step: 16, interval: 256, least: 2 ** -8 };
/** Beyond this many domains from 0, float32 places a point too poorly for a formula. */
const FAR_DOMAINS = 16;

export interface FormulaParts<F> {
  backend: Backend<F>;
  domain: Domain;
  map: Grid;
  timing: Timing;
  notify: Notify;
}

/** A flow as `amplitude`(t) times a shape, which may itself change. */
interface Shaped<F> {
  setting: string;
  velocity: Velocity<F>;
  /** ψ on the grid, if that is what is followed. */
  gridded?: StreamFunction<F>;
  amplitude: Expression;
  ratesAt(time: number): Rates & { isOpen: boolean };
}

/** Formulas are followed past the edges only if they are finite there, and not much faster. */
function withMargin(formulas: Expression[], map: Grid): Velocity<never> {
  const [dx, dy] = axesOf(map).map(({ spacing }) => MARGIN * spacing);
  const wider = {
    ...map,
    x0: map.x0 - dx,
    y0: map.y0 - dy,
    lx: map.lx + 2 * dx,
    ly: map.ly + 2 * dy,
  };
  const [within, beyond] = [map, wider].map((grid) => {
    const [xs, ys] = probePoints(grid, 18);
    return Math.max(...formulas.flatMap((rate) => Array.from(tabulate(rate, xs, ys, 0), Math.abs)));
  });
  return { formulas, margin: beyond <= 2 * within ? MARGIN : 0 };
}

function intervalsOf<F>(shaped: Shaped<F>, { backend, domain, map, timing }: FormulaParts<F>) {
  const across = domain.poles
    ? (2 * POLAR_SPAN) / Math.max(...axesOf(map).map(({ spacing }) => spacing))
    : Math.max(map.nx, map.ny);
  const { setting, velocity, gridded, amplitude } = shaped;
  const [integrate, scaleAt] = [backend.mapIntegrator(map, velocity), functionOfTime(amplitude)];
  const formulas = "formulas" in velocity ? velocity.formulas : [];
  const changes = formulas.some((own) => uses(own, "t"));
  const first = shaped.ratesAt(0);
  const events =
    changes || uses(amplitude, "t")
      ? new Events(
          changes ? inCells(formulas, map) : [call("*", first.speed, amplitude)],
          map,
          changes && backend.adapter.backend === "webgpu",
          timing.start,
        )
      : undefined;

  function ratesAt(time: number): typeof first {
    const [own, scale] = [changes ? shaped.ratesAt(time) : first, Math.abs(finite(scaleAt(time)))];
    return {
      ...own,
      speed: scale * own.speed,
      strain: scale * own.strain,
      turning: scale * own.turning,
    };
  }
  const longest = ({ speed, turning }: Rates): number =>
    Math.min(STEP.cells / speed, STEP.turn / turning);

  function stepFrom(start: number) {
    const ahead = events ? Math.max(AHEAD.least, AHEAD.step * start) : Infinity;
    const [early] = events?.within(start, start + ahead) ?? [start];
    for (let end = start + Math.min(ahead, 0.9 * longest(ratesAt(early))); ;) {
      const step: Followed = events?.follow(start, end, STEP.misplaced) ?? {
        end,
        peak: 0,
        fastest: start,
      };
      const [rates, span] = [ratesAt(step.fastest), step.end - start];
      if (span <= Math.max(longest(rates), 1e-12 * start)) return { start, ...step, ...rates };
      end = start + span / 2;
    }
  }

  let reached = 0;
  return (): Promise<Interval<F>> => {
    const [start, steps] = [reached, [] as ReturnType<typeof stepFrom>[]];
    const last = events ? AHEAD.interval * Math.max(1, start) : Infinity;
    let [bend, undefinedAt] = [0, Infinity];
    while (bend < 1 && steps.length < MAP.steps && reached < Math.min(last, undefinedAt)) {
      const step = stepFrom(reached);
      [reached, undefinedAt] = [step.end, step.undefinedAt ?? Infinity];
      if (step.speed === 0) continue;
      const bends = step.isOpen ? step.turning / MAP.openTurn : step.strain / MAP.strain;
      const crosses = step.speed / across / MAP.crossing;
      bend += Math.max(bends, crosses) * (step.end - step.start);
      steps.push(step);
    }
    const trace = (out: F, from: number): void => {
      const past = steps.filter((step) => step.start < from).toReversed();
      const shape = { values: gridded?.psi, drift: gridded?.drift };
      if (past.length === 0) integrate(out, { dt: 0, ...shape }, true);
      past.forEach((step, k) => {
        const end = Math.min(from, step.end);
        const [early, late] = events?.within(step.start, end) ?? [step.start, end];
        const times = [late, (late + early) / 2, early];
        const scales = times.map((time) => finite(scaleAt(time)));
        integrate(out, { dt: end - step.start, times, scales, ...shape }, k === 0);
      });
    };
    const check = (time: number): void => {
      if (time >= undefinedAt)
        throw undefinedFlow(setting, timing.start + timing.direction * undefinedAt);
    };
    const end = reached;
    const paceAt = (time: number) => {
      const step = steps.find((own) => own.end > time);
      return step && step.start <= time ? step : { speed: 0, end: step?.start ?? end };
    };
    return Promise.resolve({ start, end, bend, paceAt, trace, check });
  };
}

/** It follows the exact gradient of a formula where the back end can evaluate that, and else `gridded`. */
export function streamHistory<F>(
  { stream, isOpen }: { stream: Stream; isOpen: boolean },
  gridded: StreamFunction<F> | undefined,
  parts: FormulaParts<F>,
): VelocityHistory<F> {
  const [{ backend, map }, { grid }] = [parts, parts.domain];
  const [shape, amplitude] = (isValues(stream) ? undefined : separate(stream)) ?? [stream, 1];
  const formulas = isValues(shape) ? undefined : ratesOfStream(shape);
  const isFar = axesOf(grid).some(({ origin, length }) => Math.abs(origin) > FAR_DOMAINS * length);
  const overflows = backend.adapter.backend === "webgpu" && overflowsSingle(formulas ?? [], grid);
  const isExact =
    formulas && !(gridded && backend.adapter.backend === "webgpu" && (isFar || overflows));
  if (isExact && overflows) throw badInput(overflowMessage("flow.stream"), "flow.stream");
  const shaped: Shaped<F> = {
    setting: "flow.stream",
    ...(isExact
      ? { velocity: withMargin(formulas, map) }
      : { velocity: { values: "psi", grid }, gridded }),
    amplitude,
    ratesAt: (time) => ({ ...streamRates(shape, grid, map, time), isOpen }),
  };
  return { length: Infinity, next: intervalsOf(shaped, parts) };
}

/** A few points may be singular, as the centre of a point vortex is, and are then at rest. */
function checkComponent(setting: string, values: Float64Array, { lines: [x, y] }: Domain): void {
  if (values.filter((value) => !Number.isFinite(value)).length <= 0.001 * values.length + 4) return;
  const k = values.findIndex((value) => !Number.isFinite(value));
  const place = [x.points[k % x.points.length], y.points[Math.floor(k / x.points.length)]];
  throw badInput(
    `${setting} is ${values[k]} at (${place.map(brief).join(", ")}), and at many other points. It must be finite in the domain.`,
    setting,
  );
}

export function componentHistory<F>(
  components: Expression[],
  parts: FormulaParts<F>,
): VelocityHistory<F> {
  const { backend, domain, map, timing, notify } = parts;
  const [x, y] = domain.lines;
  const valuesAt = (time: number, axis: number): Float64Array =>
    tabulate(components[axis], x.points, y.points, timing.start + timing.direction * time);
  const first = components.map((own, axis) => {
    const [setting, values] = [`flow.${"uv"[axis]}`, valuesAt(0, axis)];
    checkComponent(setting, values, domain);
    if (backend.adapter.backend === "webgpu" && overflowsSingle([own], map, timing.start))
      throw badInput(overflowMessage(setting), setting);
    return values;
  });
  noticeSeams(first, domain, notify);

  const widths = [domain.poles ? 1 : call("cos", call("*", RADIANS, "y")), 1];
  const rates = components.map((own, axis) =>
    onClock(
      domain.spherical ? call("/", own, call("*", unitLengths(domain, 0)[1], widths[axis])) : own,
      timing,
    ),
  );
  const probe = formulaRates(rates, domain, map);
  const shaped: Shaped<F> = {
    setting: "flow.u or flow.v",
    velocity: withMargin(rates, map),
    amplitude: 1,
    ratesAt(time) {
      const found = probe(time);
      noticeLeaks(found, domain, notify);
      return { ...found, isOpen: Math.max(...found.leaking) > 1e-6 * found.speed };
    },
  };
  const fingerprints = [fingerprintOf(...components.map((own) => Float64Array.from(encoded(own))))];
  return {
    length: Infinity,
    next: intervalsOf(shaped, parts),
    components: { divergenceAt: probe, valuesAt, fingerprints },
  };
}
