/** The course of a flow given as formulas for u and v. Particles follow the formulas themselves. */

import { type CurrentKernels, MARGIN } from "../backend/currents.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { fingerprintOf } from "../base/values.ts";
import { finite, type History, legsThrough, LOOK, type PlannedLeg } from "../flow-map/legs.ts";
import { derivative } from "../formula/derivative.ts";
import { overflowMessage, overflowsSingle, tabulate } from "../formula/evaluate.ts";
import { call, type Expression, encoded, uses } from "../formula/expression.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { RADIANS } from "../grid/points.ts";
import { probePoints } from "../models/stream-edges.ts";
import type { Course, CourseLeg, Divergence } from "./course.ts";
import { noticeLeaks, noticeSeams } from "./edges.ts";
import { METRES_PER_DEGREE, type Region } from "./region.ts";
import type { Timetable } from "./timetable.ts";

/** As for a stream function: a map's greatest stretch, its turn if flow crosses an edge, and the share crossed. */
const MOST = { strain: Math.log(1.5), openTurn: 0.2, crossing: 0.25, steps: 64 };
const PROBES = { rates: 49, speeds: 18 };

/** What the formulas come to at some points, where `rates` are those of x and y. */
function prober(rates: Expression[], region: Region, map: Grid) {
  const [xs, ys] = probePoints(map, PROBES.rates);
  const slopes = rates.flatMap((rate) => (["x", "y"] as const).map((by) => derivative(rate, by)));
  const [x, y] = axesOf(map);
  return (time: number) => {
    const [us, vs, ...gradient] = [...rates, ...slopes].map((own) => tabulate(own, xs, ys, time));
    const found = { speed: 0, strain: 0, turning: 0, leaking: [0, 0], divergence: 0, gradient: 0 };
    let area = 0;
    us.forEach((_, k) => {
      const [i, j] = [k % xs.length, Math.floor(k / xs.length)];
      const latitude = region.spherical ? ys[j] * RADIANS : 0;
      const [cosine, tangent] = [Math.cos(latitude), Math.tan(latitude) * RADIANS];
      const [u, v, vy] = [finite(us[k]), finite(vs[k]), finite(gradient[3][k])];
      const ux = finite(gradient[0][k]) - v * tangent;
      const [uy, vx] = [finite(gradient[1][k]) * cosine, finite(gradient[2][k]) / cosine];
      const strain = (Math.hypot(ux - vy, uy + vx) + Math.abs(ux + vy)) / 2;
      const [acrossX, acrossY] = [Math.abs(u) / x.spacing, Math.abs(v) / y.spacing];
      found.speed = Math.max(found.speed, acrossX + acrossY);
      found.strain = Math.max(found.strain, strain);
      found.turning = Math.max(found.turning, strain + Math.abs(vx - uy) / 2);
      if (!x.periodic && i % (xs.length - 1) === 0)
        found.leaking[0] = Math.max(found.leaking[0], acrossX);
      if (!y.periodic && j % (ys.length - 1) === 0)
        found.leaking[1] = Math.max(found.leaking[1], acrossY);
      const swirl = u * cosine * tangent;
      found.divergence += cosine * (ux + vy) ** 2;
      found.gradient += cosine * (ux * ux + vy * vy + (uy - swirl) ** 2 + (vx + swirl) ** 2);
      area += cosine;
    });
    const [divergence, whole] = [found.divergence, found.gradient].map((sum) =>
      Math.sqrt(sum / area),
    );
    return { ...found, divergence, gradient: whole };
  };
}

/** Formulas are followed past the edges only if they are finite there, and not much faster. */
function marginOf(rates: Expression[], map: Grid, time: number): number {
  const [dx, dy] = axesOf(map).map(({ spacing }) => MARGIN * spacing);
  const wider = {
    ...map,
    x0: map.x0 - dx,
    y0: map.y0 - dy,
    lx: map.lx + 2 * dx,
    ly: map.ly + 2 * dy,
  };
  const [within, beyond] = [map, wider].map((grid) => {
    const [xs, ys] = probePoints(grid, PROBES.speeds);
    return Math.max(...rates.flatMap((rate) => Array.from(tabulate(rate, xs, ys, time), Math.abs)));
  });
  return beyond <= 2 * within ? MARGIN : 0;
}

export class FormulaCourse<F> implements Course<F> {
  readonly length = Infinity;
  readonly fingerprint: number;
  readonly #components: Expression[];
  readonly #region: Region;
  readonly #timetable: Timetable;
  readonly #map: Grid;
  readonly #notify: Notify;
  readonly #probe: (elapsed: number) => ReturnType<ReturnType<typeof prober>>;
  readonly #plan: (start: number) => PlannedLeg;
  readonly #trace: ReturnType<CurrentKernels<F>["formulaTracer"]>;
  #reached = 0;

  constructor(
    kernels: CurrentKernels<F>,
    components: Expression[],
    region: Region,
    timetable: Timetable,
    map: Grid,
    notify: Notify,
  ) {
    const widths = [call("cos", call("*", RADIANS, "y")), 1];
    const rates = region.spherical
      ? components.map((own, axis) => call("/", own, call("*", METRES_PER_DEGREE, widths[axis])))
      : components;
    this.#components = components;
    this.#region = region;
    this.#timetable = timetable;
    this.#map = map;
    this.#notify = notify;
    this.fingerprint = fingerprintOf(...components.map((own) => Float64Array.from(encoded(own))));
    this.#check(kernels.adapter.backend === "webgpu");

    const isSteady = !components.some((own) => uses(own, "t"));
    const probe = prober(rates, region, map);
    let last = { time: timetable.start, found: probe(timetable.start) };
    this.#probe = (elapsed) => {
      const time = this.#timeAt(elapsed);
      if (!isSteady && time !== last.time) last = { time, found: probe(time) };
      return last.found;
    };
    const [columns, rows] = probePoints(map, PROBES.speeds);
    const history: History = {
      speedsAt: (elapsed) =>
        axesOf(map).flatMap(({ spacing }, axis) =>
          Array.from(
            tabulate(rates[axis], columns, rows, this.#timeAt(elapsed)),
            (speed) => finite(speed) / spacing,
          ),
        ),
      ratesAt: this.#probe,
      samples: isSteady ? 0 : LOOK.many,
    };
    this.#plan = legsThrough(history);
    this.#trace = kernels.formulaTracer(map, {
      components: rates,
      margin: marginOf(rates, map, timetable.start),
    });
  }

  next(): Promise<CourseLeg<F>> {
    const [start, { nx, ny }] = [this.#reached, this.#map];
    const steps: PlannedLeg[] = [];
    for (let bend = 0; bend < 1 && steps.length < MOST.steps && this.#reached < Infinity;) {
      const { leaking, speed } = this.#probe(this.#reached);
      noticeLeaks({ leaking, speed }, this.#region, this.#notify);
      const step = this.#plan(this.#reached);
      const turn = Math.max(...leaking) > 1e-6 * speed ? step.turning / MOST.openTurn : 0;
      bend += Math.max(
        turn,
        step.strain / MOST.strain,
        step.speed / Math.max(nx, ny) / MOST.crossing,
      );
      this.#reached = step.end;
      steps.push(step);
    }
    const trace = (map: F, from: number): void =>
      steps
        .filter((step) => step.start < from)
        .toReversed()
        .forEach((step, k) => {
          const [late, early] = [Math.min(from, step.end), step.start].map((own) =>
            this.#timeAt(own),
          );
          const times = [late, (late + early) / 2, early];
          this.#trace(map, { dt: late - early, times, scales: [1, 1, 1] }, k === 0);
        });
    return Promise.resolve({ start, end: this.#reached, bend: 1, trace });
  }

  lookAhead(): void {}

  divergenceAt(elapsed: number): Divergence {
    return this.#probe(elapsed);
  }

  velocityAt(elapsed: number, axis: number): Float64Array {
    const [x, y] = this.#region.lines;
    return tabulate(this.#components[axis], x.points, y.points, this.#timeAt(elapsed));
  }

  #timeAt(elapsed: number): number {
    return this.#timetable.start + this.#timetable.direction * elapsed;
  }

  /** A few points may be singular, as the centre of a point vortex is, and are then at rest. */
  #check(isSingle: boolean): void {
    const [x, y] = this.#region.lines;
    const first = [0, 1].map((axis) => this.velocityAt(0, axis));
    this.#components.forEach((own, axis) => {
      const [setting, values] = [`flow.${"uv"[axis]}`, first[axis]];
      if (values.filter((value) => !Number.isFinite(value)).length > 0.001 * values.length + 4) {
        const k = values.findIndex((value) => !Number.isFinite(value));
        const place = [x.points[k % x.points.length], y.points[Math.floor(k / x.points.length)]];
        throw badInput(
          `${setting} is ${values[k]} at (${place.map(brief).join(", ")}), and at many other points. It must be finite in the domain.`,
          setting,
        );
      }
      if (isSingle && overflowsSingle([own], this.#map, this.#timetable.start))
        throw badInput(overflowMessage(setting), setting);
    });
    noticeSeams(first, this.#region, this.#notify);
  }
}
