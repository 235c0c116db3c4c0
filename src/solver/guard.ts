/** Notices a blow-up, before any projection can map it back into range. */
import { type Bounds, FARTHEST } from "../backend/backend.ts";
import { COURANT_LIMIT, REACH } from "../backend/stencils.ts";
import { brief, IsoareaError, type Notify } from "../base/errors.ts";
import { magnitudeOf, type Range, rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { GridSetup } from "../case/resolve.ts";
import { sharesOfDepth } from "../models/model.ts";
import { valuesOf } from "../models/planes.ts";

/** The exact field never leaves its range. A stable scheme strays by a range or two at worst. */
const LOOSE_MARGIN = 20;

export class Guard {
  /** Once set, this member's run is over. `failed` is the step and the time by which it was. */
  failure?: IsoareaError;
  failed = { failedStep: 0, failedTime: 0 };
  /** A likely cause of a blow-up, where one is known. */
  cause?: string;
  readonly #settings: Settings;
  readonly #limits: (Range & { span: number })[];
  readonly #notify: Notify;
  readonly #layers: number;
  #breach?: string;

  /** `initial` holds the first values of each of the model's fields. */
  constructor({ settings, physics }: GridSetup, initial: Values[], notify: Notify) {
    this.#settings = settings;
    this.#notify = notify;
    this.#layers = sharesOfDepth(physics).length;
    this.#limits = physics.fields.map(({ background, topography }, i) => {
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
      return { ...range, span: Math.max(span, 1e-4 * magnitudeOf(range)) };
    });
    // Drag passes one layer's flow on to another's vorticity.
    if (physics.keeps.what === "nothing")
      this.widen(Math.max(...this.#limits.slice(0, this.#layers).map(({ span }) => span)));
  }

  /** Allows for what may have been added to the layers. */
  widen(growth: number): void {
    for (const limit of this.#limits.slice(0, this.#layers)) limit.span += growth;
  }

  /** Warns, once, of a step beyond the scheme's stability limit, and gives whether it did. That changes the bounds. */
  checkStep(dt: number, rate: number): boolean {
    const { scheme, stepper } = this.#settings;
    const limit = COURANT_LIMIT[scheme][stepper];
    if (this.#breach !== undefined || !(dt * rate > limit * (1 + 1e-9))) return false;
    this.#breach =
      `The step ${brief(dt)} has a CFL number of ${brief(dt * rate)}, above the limit of ${limit} for ${scheme} with ${stepper}. ` +
      `Keep dt below ${brief(limit / rate)}, or cfl below ${limit}.`;
    this.#notify(`${this.#breach} The run may blow up.`);
    return true;
  }

  /** For each field. Frequent projection caps an instability, so with an unstable step `cappedGrowth` is proof. */
  bounds(cappedGrowth = LOOSE_MARGIN): Bounds[] {
    const times = this.#breach === undefined ? LOOSE_MARGIN : cappedGrowth;
    return this.#limits.map(({ min, max, span }, k) => {
      const margin = Math.min(Math.max(FARTHEST, LOOSE_MARGIN * (max - min)), span * times);
      return { min: min - margin, max: max + margin, widening: k < this.#layers ? times : 0 };
    });
  }

  fail(step: number, time: number): void {
    if (this.failure) return;
    this.failed = { failedStep: step, failedTime: time };
    const cure =
      this.cause ??
      this.#breach ??
      `Use a smaller step${REACH[this.#settings.scheme] > 1 ? "" : ", or an upwind scheme, which damps noise"}.`;
    // A formula that is evaluated on the device cannot be checked as it goes.
    const doubt =
      this.#settings.flow.forcing === undefined ? "" : " Check too that the forcing stays finite.";
    this.failure = new IsoareaError(
      "blow-up",
      `The run blew up by t = ${brief(time)} (step ${step}): the field went far outside its initial range. ${cure}${doubt}`,
    );
  }
}
