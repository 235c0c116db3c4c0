/** The history of a flow given as snapshots. Two are held, and the one after them is fetched. */

import type { Backend } from "../backend/backend.ts";
import { sampleSnapshots } from "../backend/cpu/map-trace.ts";
import { type Snapshots } from "../backend/flow-map.ts";
import { RIM } from "../backend/map-numbers.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { fingerprintOf, type Values } from "../base/values.ts";
import { type Domain, isOnSphere } from "../grid/domain.ts";
import { fillingOf, sidesOf } from "../grid/gaps.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { positionAt } from "../grid/line.ts";
import { type Locator, locatorOf } from "../grid/locator.ts";
import { ComponentLayout, componentsOf, landOf } from "./components.ts";
import { noticeLeaks, noticeRepeats, noticeSeams } from "./edges.ts";
import type { Divergence, Interval, VelocityHistory } from "./history.ts";
import { ratesOf, type SnapshotRates } from "./rates.ts";
import type { VelocitySource } from "./source.ts";
import { firstSnapshot, reachOf, snapshotTime, storedIndex } from "./timetable.ts";
import { type Timetable, timeText } from "./timetable.ts";
import { onGround } from "./turning.ts";

/** An RK4 step crosses at most this many of the data's cells, and turns a path at most this far. */
const STEP = { cells: 1, turn: 0.5 };
/** A map ends when the strain's integral reaches these, typically or anywhere, times the root of its fineness. */
const STRAIN = { typical: 0.8, most: 3.5 };
/**
 * A way in through an open edge is taken as straight, and may bow by this many of the data's cells.
 * It may bow by more, up to a cell, in a flow so rough that its paths are no surer than that.
 */
const BOW = 0.25;
/** A map also ends after crossing this share of the domain, which keeps displacements small for float32. */
const CROSSING = 0.5;
/** A snapshot that takes more steps than this, or is faster on a sphere, holds a fill value or a wrong unit. */
const ABSURD = { steps: 1e5, metresPerSecond: 900 };

export interface Series {
  source: VelocitySource;
  domain: Domain;
  timetable: Timetable;
}

function whenOf({ timetable }: Series, index: number): string {
  return timetable.times.length > 0
    ? `at ${timeText(timetable, snapshotTime(timetable, index))}`
    : "of the steady flow";
}

async function fetchComponents(from: Series, index: number, notify: Notify): Promise<Values[]> {
  const snapshot = await from.source.snapshot(storedIndex(from.timetable, index));
  return componentsOf(snapshot, from.domain, whenOf(from, index), notify);
}

/** The first snapshot of a run, and what it settles: where the land is, and how fine a map must be. */
export interface Opening {
  components: Values[];
  land: Uint8Array;
  layouts: ComponentLayout[];
  roughness: number;
}

const flowLength = ({ grid }: Domain): number => 4 * (grid.nx + 2 * RIM) * (grid.ny + 2 * RIM);

export async function openSnapshots(from: Series, notify: Notify): Promise<Opening> {
  const { domain } = from;
  const index = firstSnapshot(from.timetable);
  const components = await fetchComponents(from, index, notify);
  const land = landOf(components, domain);
  if (!land.includes(0))
    throw badInput(
      `The velocity ${whenOf(from, index)} is missing everywhere. Check the variables, and any level that is selected.`,
      "flow.velocity",
    );
  noticeRepeats(components, domain, notify);
  noticeSeams(components, domain, notify);
  const layouts = [0, 1].map((axis) => new ComponentLayout(domain, land, axis));
  const flow = new Float64Array(flowLength(domain));
  layouts.forEach((layout, axis) => layout.write(components[axis], 1, flow, axis));
  return { components, land, layouts, roughness: ratesOf(flow, 0, [1, 1], domain, land).roughness };
}

export class SnapshotHistory<F> implements VelocityHistory<F> {
  readonly length: number;
  readonly land?: Locator<F>;
  readonly components = this;
  fingerprints = [0];
  readonly #map: Grid;
  readonly #snapshots: Snapshots<F>;
  readonly #backend: Backend<F>;
  readonly #from: Series;
  readonly #land: Uint8Array;
  readonly #layouts: ComponentLayout[];
  readonly #notify: Notify;
  readonly #trace: ReturnType<Backend<F>["mapIntegrator"]>;
  /** The two snapshots, the one that the run met first in lanes 0 and 1, on the host and on the device. */
  readonly #pair: Values;
  readonly #flow: F;
  #rates: SnapshotRates[] = [];
  /** The second snapshot of the pair, and the one after it if that was asked for. */
  #index: number;
  #ahead: Promise<Values[]> | undefined;
  /** The time between the pair, on the clock, and its intervals. */
  #pairing = { from: 0, to: 0, start: 0, intervals: 0, given: 0, span: 0 };

  constructor(backend: Backend<F>, from: Series, opening: Opening, map: Grid, notify: Notify) {
    const { domain, timetable } = from;
    const { land } = opening;
    const depths = land.includes(1) ? fillingOf(land, sidesOf(domain.lines)).depths : undefined;
    const found = locatorOf(domain.lines, map, false, depths);
    const locator = { ...found, table: backend.field(found.table.length) };
    backend.write(locator.table, found.table);
    this.land = depths && locator;
    this.#map = map;
    this.#snapshots = { locator, staggered: domain.faces.map(Boolean) };
    this.length = reachOf(timetable);
    this.#backend = backend;
    this.#from = from;
    this.#land = opening.land;
    this.#layouts = opening.layouts;
    this.#notify = notify;
    this.#trace = backend.mapIntegrator(map, this.#snapshots);
    this.#pair = backend.cast(new Float32Array(flowLength(domain)));
    this.#flow = backend.field(this.#pair.length);
    this.#index = firstSnapshot(timetable);
    this.#admit(opening.components);
  }

  async next(): Promise<Interval<F>> {
    if (this.#pairing.given === this.#pairing.intervals) await this.#moveOn();
    this.#checkSpeeds();
    const { from, to, intervals, span, start: first } = this.#pairing;
    const k = this.#pairing.given++;
    const [start, end] = [
      k === 0 ? first : first + k * span,
      k + 1 === intervals ? to : first + (k + 1) * span,
    ];
    const trace = (map: F, time: number): void => {
      const count = Math.max(1, Math.ceil((time - start) * this.#stepRate()));
      const dt = (time - start) / count;
      const times = [0, 0.5, 1].map((part) => (time - part * dt - from) / (to - from));
      this.#trace(
        map,
        { count, times, values: this.#flow, dt: this.#from.timetable.direction * dt },
        true,
      );
    };
    const speed =
      (Math.max(...this.#rates.map((own) => own.speed)) * this.#map.nx) / this.#from.domain.grid.nx;
    return {
      start,
      end,
      bend: (end - start) * this.#bendRate() || 0,
      paceAt: () => ({ speed, end }),
      trace,
    };
  }

  lookAhead(): void {
    const index = this.#index + this.#from.timetable.direction;
    if (this.#ahead || Number.isNaN(snapshotTime(this.#from.timetable, index))) return;
    this.#ahead = fetchComponents(this.#from, index, this.#notify);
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

  valuesAt(elapsed: number, axis: number): Float64Array {
    const [{ domain }, cells] = [this.#from, axesOf(this.#map)];
    const [xs, ys] = domain.lines.map((line, a) =>
      line.points.map((_, i) => (positionAt(line, i) - cells[a].origin) / cells[a].spacing),
    );
    const pairs = new Float64Array(2 * this.#land.length).map((_, n) =>
      n & 1 ? ys[Math.floor(n / 2 / xs.length)] : xs[(n / 2) % xs.length],
    );
    sampleSnapshots(
      this.#map,
      this.#snapshots,
      new Float64Array(this.#pair),
      pairs,
      this.#shareAt(elapsed),
    );
    return Float64Array.from(this.#land, (isLand, k) =>
      isLand
        ? NaN
        : onGround(
            domain,
            k,
            cells.map(({ spacing }, a) => spacing * pairs[2 * k + a]),
          )[axis],
    );
  }

  #shareAt(elapsed: number): number {
    const { from, to } = this.#pairing;
    return (elapsed - from) / (to - from);
  }

  #stepRate(): number {
    return Math.max(
      ...this.#rates.flatMap(({ speed, turning }) => [speed / STEP.cells, turning / STEP.turn]),
    );
  }

  #bendRate(): number {
    const [map, { grid }] = [this.#map, this.#from.domain];
    const allowed = Math.sqrt(Math.min(4, map.nx / grid.nx, map.ny / grid.ny));
    const limits = this.#rates.flatMap(({ strain, veering, crossing, roughness }) => [
      strain.typical / STRAIN.typical / allowed,
      strain.most / STRAIN.most / allowed,
      veering / Math.sqrt(8 * Math.min(1, BOW + (roughness || 0))),
      crossing / CROSSING,
    ]);
    return Math.max(...limits);
  }

  /** Makes the pair the next two snapshots. */
  async #moveOn(): Promise<void> {
    const { times, start, direction } = this.#from.timetable;
    const reached = this.#pairing.to;
    if (times.length === 0) {
      this.#shift();
      const span = 1 / this.#bendRate();
      this.#pairing = {
        from: 0,
        to: Infinity,
        start: 0,
        intervals: span < Infinity ? Infinity : 1,
        given: 0,
        span,
      };
    } else {
      this.lookAhead();
      const fetching = this.#ahead!;
      this.#ahead = undefined;
      const components = await fetching;
      const [from, to] = [0, direction].map(
        (k) => direction * (snapshotTime(this.#from.timetable, this.#index + k) - start),
      );
      this.#index += direction;
      this.#shift();
      this.#admit(components);
      const intervals = Math.max(1, Math.ceil((to - reached) * this.#bendRate()));
      this.#pairing = {
        from,
        to,
        start: reached,
        intervals,
        given: 0,
        span: (to - reached) / intervals,
      };
    }
    this.#backend.write(this.#flow, this.#pair);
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
    const { domain } = this.#from;
    const cell = axesOf(this.#map).map(({ spacing }) => spacing);
    const changed = this.#layouts.map((layout, axis) =>
      layout.write(components[axis], 1 / cell[axis], this.#pair, 2 + axis),
    );
    const rates = (this.#rates[1] = ratesOf(this.#pair, 2, cell, domain, this.#land));
    const [sofar] = this.fingerprints;
    this.fingerprints = [(Math.imul(sofar, 31) + fingerprintOf(...components)) >>> 0, sofar];
    if (Math.max(...changed) > 0)
      this.#notify(
        "The points at which u or v is missing are not the same in every snapshot, or for both. Land is where the run's first snapshot has it, and a velocity that is missing at sea counts as 0.",
      );
    noticeLeaks(rates, domain, this.#notify);
  }

  #checkSpeeds(): void {
    const [{ domain, timetable }, { from, to }] = [this.#from, this.#pairing];
    this.#rates.forEach(({ speed, fastest }, which) => {
      const [i, j] = [fastest % domain.grid.nx, Math.floor(fastest / domain.grid.nx)];
      const [x, y] = [domain.lines[0].points[i], domain.lines[1].points[j]];
      const at = 4 * ((j + RIM) * (domain.grid.nx + 2 * RIM) + i + RIM) + 2 * which;
      const [u, v] = onGround(
        domain,
        fastest,
        axesOf(this.#map).map(({ spacing }, axis) => this.#pair[at + axis] * spacing),
      );
      const steps = to < Infinity ? speed * (to - from) : 0;
      const limit = isOnSphere(domain) ? ABSURD.metresPerSecond : 1e18;
      if (steps < ABSURD.steps && Math.hypot(u, v) < limit) return;
      const when = whenOf(this.#from, this.#index - (1 - which) * timetable.direction);
      throw badInput(
        `The velocity ${when} reaches ${brief(Math.hypot(u, v))} at (${brief(x)}, ${brief(y)})${steps > 0 ? `, which crosses ${brief(steps)} cells between two snapshots` : ""}. Check its units, that the files have coordinates or a domain, and that land is NaN or has a declared fill value.`,
        "flow.velocity",
      );
    });
  }
}
