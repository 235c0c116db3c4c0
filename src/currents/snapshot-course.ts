/** The course of a flow given as snapshots. Two are held, and the one after them is fetched. */

import { CurrentField } from "../backend/cpu/current-trace.ts";
import { type Chart, type CurrentKernels, type CurrentSpec, RIM } from "../backend/currents.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { fingerprintOf, type Values } from "../base/values.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { fillingOf, fillTable, tableLength } from "./chart.ts";
import type { Course, CourseLeg, Divergence } from "./course.ts";
import { noticeLeaks, noticeRepeats, noticeSeams } from "./edges.ts";
import { positionAt, rulerOf } from "./line.ts";
import { ratesOf, type SnapshotRates } from "./rates.ts";
import { componentShapes, type Region, unitLengths } from "./region.ts";
import { ComponentLayout, componentsOf, landOf } from "./snapshot.ts";
import { checkSnapshot, type VelocitySource } from "./source.ts";
import { firstSnapshot, type Timetable, timeText } from "./timetable.ts";

/** An RK4 step crosses at most this many of the data's cells, and turns a path at most this far. */
const STEP = { cells: 1, turn: 0.5 };
/** A map ends when the strain's integral reaches these, typically or anywhere, times the root of its fineness. */
const STRAIN = { typical: 0.8, most: 3.5 };
/**
 * A way in through an open edge is taken as straight, and may bow by this many of the data's cells.
 * It may bow by more, up to a cell, in a flow so rough that its paths are no surer than that.
 */
const BOW = 0.25;
/** A map also ends after crossing this share of the region, which keeps displacements small for float32. */
const CROSSING = 0.5;
/** A snapshot that takes more steps than this, or is faster on a sphere, holds a fill value or a wrong unit. */
const ABSURD = { steps: 1e5, metresPerSecond: 900 };

export interface Snapshots {
  source: VelocitySource;
  region: Region;
  timetable: Timetable;
}

function whenOf({ timetable }: Snapshots, index: number): string {
  return timetable.times.length > 0
    ? `at ${timeText(timetable, timetable.times[index])}`
    : "of the steady flow";
}

async function fetchComponents(from: Snapshots, index: number): Promise<Values[]> {
  const { source, region } = from;
  const snapshot = checkSnapshot(
    await source.snapshot(index),
    componentShapes(region),
    whenOf(from, index),
  );
  if ("psi" in snapshot && region.faces.some(Boolean))
    throw badInput(
      "A stream function lies on the points, so it has no faces. Drop them.",
      "flow.velocity",
    );
  return componentsOf(snapshot, region);
}

/** The first snapshot of a run, and what it settles: where the land is, and how fine a map must be. */
export interface Opening {
  components: Values[];
  land: Uint8Array;
  layouts: ComponentLayout[];
  roughness: number;
}

const flowLength = ({ grid }: Region): number => 4 * (grid.nx + 2 * RIM) * (grid.ny + 2 * RIM);

export async function openSnapshots(from: Snapshots, notify: Notify): Promise<Opening> {
  const { region } = from;
  const index = firstSnapshot(from.timetable);
  const components = await fetchComponents(from, index);
  const land = landOf(components, region);
  if (!land.includes(0))
    throw badInput(
      `The velocity ${whenOf(from, index)} is missing everywhere. Check the variables, and any level that is selected.`,
      "flow.velocity",
    );
  noticeRepeats(components, region, notify);
  noticeSeams(components, region, notify);
  const layouts = [0, 1].map((axis) => new ComponentLayout(region, land, axis));
  const flow = new Float64Array(flowLength(region));
  layouts.forEach((layout, axis) => layout.write(components[axis], 1, flow, axis));
  return { components, land, layouts, roughness: ratesOf(flow, 0, [1, 1], region, land).roughness };
}

export class SnapshotCourse<F> implements Course<F> {
  readonly length: number;
  readonly spec: CurrentSpec<F>;
  fingerprint = 0;
  readonly #kernels: CurrentKernels<F>;
  readonly #from: Snapshots;
  readonly #land: Uint8Array;
  readonly #layouts: ComponentLayout[];
  readonly #notify: Notify;
  readonly #trace: ReturnType<CurrentKernels<F>["currentTracer"]>;
  /** The two snapshots, the one that the run met first in lanes 0 and 1, on the host and on the device. */
  readonly #pair: Values;
  readonly #flow: F;
  #rates: SnapshotRates[] = [];
  /** The second snapshot of the pair, and the one after it if that was asked for. */
  #index: number;
  #ahead: Promise<Values[]> | undefined;
  /** The stretch between the pair, in elapsed time, and its legs. */
  #stretch = { from: 0, to: 0, start: 0, legs: 0, given: 0, span: 0 };

  constructor(
    kernels: CurrentKernels<F>,
    from: Snapshots,
    opening: Opening,
    map: Grid,
    notify: Notify,
  ) {
    const { region, timetable } = from;
    const { times, start, direction } = timetable;
    const rulers = region.lines.map((line, axis) => rulerOf(line, axesOf(map)[axis]));
    const hasGaps = opening.land.includes(1);
    const values = fillTable(
      new Float64Array(tableLength({ rulers, hasGaps })),
      rulers,
      hasGaps ? fillingOf(opening.land, rulers).depths : undefined,
      true,
    );
    const chart: Chart<F> = { rulers, hasGaps, table: kernels.field(values.length) };
    kernels.write(chart.table, values);
    this.spec = { grid: map, chart, staggered: region.faces.map(Boolean) };
    this.length =
      times.length > 0 ? direction * (times.at(direction > 0 ? -1 : 0)! - start) : Infinity;
    this.#kernels = kernels;
    this.#from = from;
    this.#land = opening.land;
    this.#layouts = opening.layouts;
    this.#notify = notify;
    this.#trace = kernels.currentTracer(this.spec);
    this.#pair = kernels.cast(new Float32Array(flowLength(region)));
    this.#flow = kernels.field(this.#pair.length);
    this.#index = firstSnapshot(timetable);
    this.#admit(opening.components);
  }

  async next(): Promise<CourseLeg<F>> {
    if (this.#stretch.given === this.#stretch.legs) await this.#moveOn();
    this.#checkSpeeds();
    const { from, to, legs, span, start: first } = this.#stretch;
    const k = this.#stretch.given++;
    const [start, end] = [
      k === 0 ? first : first + k * span,
      k + 1 === legs ? to : first + (k + 1) * span,
    ];
    const trace = (map: F, time: number): void => {
      const steps = Math.max(1, Math.ceil((time - start) * this.#stepRate()));
      const [dt, perTime] = [(time - start) / steps, 1 / (to - from)];
      const stride = { steps, share: (time - from) * perTime, shareStep: dt * perTime };
      this.#trace(
        map,
        { ...stride, flow: this.#flow, dt: this.#from.timetable.direction * dt },
        true,
      );
    };
    return { start, end, bend: (end - start) * this.#bendRate() || 0, trace };
  }

  lookAhead(): void {
    const { times, direction } = this.#from.timetable;
    if (this.#ahead || times[this.#index + direction] === undefined) return;
    this.#ahead = fetchComponents(this.#from, this.#index + direction);
    // A failure matters only if the run gets that far, and is met then.
    this.#ahead.catch(() => {});
  }

  divergenceAt(elapsed: number): Divergence {
    const [[a, b], share] = [this.#rates, this.#shareAt(elapsed)];
    return {
      divergence: a.divergence + share * (b.divergence - a.divergence),
      gradient: a.gradient + share * (b.gradient - a.gradient),
    };
  }

  velocityAt(elapsed: number, axis: number): Float64Array {
    const [{ region }, { grid, chart }] = [this.#from, this.spec];
    const cells = axesOf(grid);
    const table = new Float64Array(0);
    const field = new CurrentField({ ...this.spec, chart: { ...chart, hasGaps: false, table } });
    const [xs, ys] = region.lines.map((line, a) =>
      line.points.map((_, i) => (positionAt(line, i) - cells[a].origin) / cells[a].spacing),
    );
    const [flow, share] = [new Float64Array(this.#pair), this.#shareAt(elapsed)];
    return Float64Array.from(this.#land, (isLand, k) => {
      const j = Math.floor(k / xs.length);
      field.find(flow, xs[k % xs.length], ys[j], share);
      const length = cells[axis].spacing * unitLengths(region, region.lines[1].points[j])[axis];
      return isLand ? NaN : length * (axis === 0 ? field.u : field.v);
    });
  }

  #shareAt(elapsed: number): number {
    const { from, to } = this.#stretch;
    return (elapsed - from) / (to - from);
  }

  #stepRate(): number {
    return Math.max(
      ...this.#rates.flatMap(({ speed, turning }) => [speed / STEP.cells, turning / STEP.turn]),
    );
  }

  #bendRate(): number {
    const [map, { grid }] = [this.spec.grid, this.#from.region];
    const allowed = Math.sqrt(Math.min(4, map.nx / grid.nx, map.ny / grid.ny));
    const limits = this.#rates.flatMap(({ strain, veering, crossing, roughness }) => [
      strain.typical / STRAIN.typical / allowed,
      strain.most / STRAIN.most / allowed,
      veering / Math.sqrt(8 * Math.min(1, BOW + (roughness || 0))),
      crossing / CROSSING,
    ]);
    return Math.max(...limits);
  }

  /** Makes the pair the next stretch's. */
  async #moveOn(): Promise<void> {
    const { times, start, direction } = this.#from.timetable;
    const reached = this.#stretch.to;
    if (times.length === 0) {
      this.#shift();
      const span = 1 / this.#bendRate();
      this.#stretch = {
        from: 0,
        to: Infinity,
        start: 0,
        legs: span < Infinity ? Infinity : 1,
        given: 0,
        span,
      };
    } else {
      this.lookAhead();
      const fetching = this.#ahead!;
      this.#ahead = undefined;
      const components = await fetching;
      const [from, to] = [0, direction].map((k) => direction * (times[this.#index + k] - start));
      this.#index += direction;
      this.#shift();
      this.#admit(components);
      const legs = Math.max(1, Math.ceil((to - reached) * this.#bendRate()));
      this.#stretch = { from, to, start: reached, legs, given: 0, span: (to - reached) / legs };
    }
    this.#kernels.write(this.#flow, this.#pair);
  }

  #shift(): void {
    const pair = this.#pair;
    for (let k = 0; k < pair.length; k += 4) {
      pair[k] = pair[k + 2];
      pair[k + 1] = pair[k + 3];
    }
    this.#rates[0] = this.#rates[1];
  }

  /** Makes these the second snapshot of the pair. */
  #admit(components: Values[]): void {
    const { region } = this.#from;
    const cell = axesOf(this.spec.grid).map(({ spacing }) => spacing);
    const changed = this.#layouts.map((layout, axis) =>
      layout.write(components[axis], 1 / cell[axis], this.#pair, 2 + axis),
    );
    const rates = (this.#rates[1] = ratesOf(this.#pair, 2, cell, region, this.#land));
    this.fingerprint = (Math.imul(this.fingerprint, 31) + fingerprintOf(...components)) >>> 0;
    if (Math.max(...changed) > 0)
      this.#notify(
        "The points at which u or v is missing are not the same in every snapshot, or for both. Land is where the run's first snapshot has it, and a velocity that is missing at sea counts as 0.",
      );
    noticeLeaks(rates, region, this.#notify);
  }

  #checkSpeeds(): void {
    const [{ region, timetable }, { from, to }] = [this.#from, this.#stretch];
    this.#rates.forEach(({ speed, fastest }, which) => {
      const [i, j] = [fastest % region.grid.nx, Math.floor(fastest / region.grid.nx)];
      const [x, y] = [region.lines[0].points[i], region.lines[1].points[j]];
      const at = 4 * ((j + RIM) * (region.grid.nx + 2 * RIM) + i + RIM) + 2 * which;
      const [u, v] = axesOf(this.spec.grid).map(
        ({ spacing }, axis) => this.#pair[at + axis] * spacing * unitLengths(region, y)[axis],
      );
      const steps = to < Infinity ? speed * (to - from) : 0;
      const limit = region.spherical ? ABSURD.metresPerSecond : 1e18;
      if (steps < ABSURD.steps && Math.hypot(u, v) < limit) return;
      const when = whenOf(this.#from, this.#index - (1 - which) * timetable.direction);
      throw badInput(
        `The velocity ${when} reaches ${brief(Math.hypot(u, v))} at (${brief(x)}, ${brief(y)})${steps > 0 ? `, which crosses ${brief(steps)} cells between two snapshots` : ""}. Check its units, and that land is NaN or has a declared fill value.`,
        "flow.velocity",
      );
    });
  }
}
