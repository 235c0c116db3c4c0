/** Notices a blow-up, before any projection can map it back into range. */
import type { Health, Monitor } from "../backend/backend.ts";
import { COURANT_LIMIT, REACH } from "../backend/stencils.ts";
import { brief, IsoareaError, type Notify } from "../base/errors.ts";
import { magnitudeOf, type Range, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { GridSetup } from "../case/resolve.ts";
import { sharesOfDepth, type State } from "../models/model.ts";
import { valuesOf } from "../models/planes.ts";
import type { Clock } from "./api.ts";

/** The exact field never leaves its range. A stable scheme strays by a range or two at worst. */
const LOOSE_MARGIN = 20;
/** Beyond this float32 is about to overflow, whatever a source may do. */
const FARTHEST = 1e30;
/** More than can be in flight between a check and its poll. */
const REMEMBERED_STEPS = 4096;

export class Guard<F> {
  /** Once set, the run is over. */
  failure?: IsoareaError;
  /** A likely cause of a blow-up, where one is known. */
  cause?: string;
  readonly #monitor: Monitor<F>;
  readonly #settings: Settings;
  readonly #limits: (Range & { name: string; span: number })[];
  readonly #times = new Float64Array(REMEMBERED_STEPS);
  readonly #notify: Notify;
  readonly #layers: number;
  #breach?: string;

  /** `initial` holds the first values of each of the model's fields. */
  constructor(
    monitor: Monitor<F>,
    { settings, physics }: GridSetup,
    initial: Values[],
    notify: Notify,
  ) {
    this.#monitor = monitor;
    this.#settings = settings;
    this.#notify = notify;
    this.#layers = sharesOfDepth(physics).length;
    this.#limits = physics.fields.map(({ name, background, topography }, i) => {
      const range = rangeOf(initial[i]);
      const heights = rangeOf(
        topography === undefined ? [0] : valuesOf("flow.topography", topography, settings.grid),
      );
      // Damping may take a field to 0, however far from that it began.
      const fall = i < this.#layers && physics.keeps.what !== "areas" ? magnitudeOf(range) : 0;
      const span =
        range.max -
        range.min +
        Math.abs(background) * settings.grid.ly +
        heights.max -
        heights.min +
        fall;
      return { ...range, name, span: Math.max(span, 1e-4 * magnitudeOf(range)) };
    });
    // Drag passes one layer's flow on to another's vorticity.
    if (physics.keeps.what === "nothing")
      this.widen(Math.max(...this.#limits.slice(0, this.#layers).map(({ span }) => span)));
  }

  /** Allows for what a forcing may have added to the layers. */
  widen(growth: number): void {
    for (const limit of this.#limits.slice(0, this.#layers)) limit.span += growth;
  }

  /** Warns, once, of a step beyond the scheme's stability limit. */
  checkStep(dt: number, rate: number): void {
    const { scheme, stepper } = this.#settings;
    const limit = COURANT_LIMIT[scheme][stepper];
    if (this.#breach !== undefined || !(dt * rate > limit * (1 + 1e-9))) return;
    this.#breach =
      `The step ${brief(dt)} has a CFL number of ${brief(dt * rate)}, above the limit of ${limit} for ${scheme} with ${stepper}. ` +
      `Keep dt below ${brief(limit / rate)}, or cfl below ${limit}.`;
    this.#notify(`${this.#breach} The run may blow up.`);
  }

  /** Frequent projection caps an instability, so with an unstable step `cappedGrowth` is proof. */
  check(state: State<F>, { time, steps }: Clock, cappedGrowth = LOOSE_MARGIN): void {
    this.#times[steps % REMEMBERED_STEPS] = time;
    for (const { name, min, max, span } of this.#limits) {
      const margin = Math.min(
        Math.max(FARTHEST, LOOSE_MARGIN * (max - min)),
        span * (this.#breach === undefined ? LOOSE_MARGIN : cappedGrowth),
      );
      this.#monitor.check(state[name], steps, { min: min - margin, max: max + margin });
    }
  }

  /** Starts all work so far. Rejects if a check has failed. */
  poll(): Promise<Health> {
    const health = this.#monitor.poll().then((polled) => {
      if (polled.failedStep === undefined) return polled;
      throw (this.failure ??= this.#blowUp(polled.failedStep));
    });
    // The caller may stop at an earlier failure, and never await this one.
    health.catch(() => {});
    return health;
  }

  #blowUp(step: number): IsoareaError {
    const time = brief(this.#times[step % REMEMBERED_STEPS]);
    const cure =
      this.cause ??
      this.#breach ??
      `Use a smaller step${REACH[this.#settings.scheme] > 1 ? "" : ", or an upwind scheme, which damps noise"}.`;
    // A formula that is evaluated on the device cannot be checked as it goes.
    const doubt =
      this.#settings.flow.forcing === undefined ? "" : " Check too that the forcing stays finite.";
    return new IsoareaError(
      "blow-up",
      `The run blew up by t = ${time} (step ${step}): the field went far outside its initial range. ${cure}${doubt}`,
    );
  }
}
