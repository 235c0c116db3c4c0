/** The frame loop: steps within a budget, then draws, and measures when there is time. */
import { camera } from "./camera.ts";
import { clockText } from "./captions.ts";
import { display } from "./display.ts";
import { byId, isChecked } from "./dom.ts";
import { short } from "./numbers.ts";
import { arrangedView, drawPanes } from "./panes.ts";
import { Readings } from "./readings.ts";
import { engine, type Failure, failureOf, type Started } from "./remote.ts";

const STEP_MILLISECONDS = 20;
/** Firefox answers each read-back on a 100 ms timer, and a frame's steps take a few. */
const LONGEST_WAIT = 400;
/** Unless at full speed, a run takes at least this long, so that it can be watched. */
const RUN_SECONDS = 12;
/** Slower particle tracking waits for a pause. */
const TRACKING_MILLISECONDS = 100;
/** A view that has been still for this long is drawn more finely. */
const STILL_MILLISECONDS = 150;

/** A hidden tab gets no animation frames, and its run should go on. */
function nextFrame(): Promise<unknown> {
  return document.hidden
    ? Promise.resolve()
    : new Promise((resolve) => [requestAnimationFrame(resolve), setTimeout(resolve, 100)]);
}

async function timed<T>(work: Promise<T>): Promise<[T, number]> {
  const began = performance.now();
  return [await work, performance.now() - began];
}

function densityText(density: number | undefined, isSharp: boolean): string {
  if (density === undefined) return "Drawn from the grid";
  return isSharp ? `Flow map, ${density} samples a pixel` : "Flow map, sharpens at rest";
}

/** What has been learnt of a case's costs, in milliseconds, and what is next due. */
function freshPace() {
  return {
    batch: 1,
    drawing: 0,
    /** The least that any steps have taken, which is mostly waiting for read-backs. */
    waiting: Infinity,
    tracking: [0, 0, 0],
    frameAt: 0,
    due: 0,
  };
}

export class Player {
  time = 0;
  /** The case's end time. */
  target = 0;
  /** Called after each frame that shows a new step. */
  onFrame?: () => Promise<void>;
  readonly #onFailure: (failure: Failure) => void;
  #started?: Started;
  #readings?: Readings;
  #steps = 0;
  #dt = 0;
  #isPlaying = false;
  #singleSteps = 0;
  #isStale = false;
  #isSharp = true;
  #movedAt = 0;
  #isLooping = false;
  #place?: number[];
  #pace = freshPace();
  #rate = { since: 0, steps: 0 };

  constructor(onFailure: (failure: Failure) => void) {
    this.#onFailure = onFailure;
  }

  get isPlaying(): boolean {
    return this.#isPlaying;
  }

  get hasArrived(): boolean {
    return this.time === this.target;
  }

  /** The run has failed, and cannot go on. */
  get isStopped(): boolean {
    return this.#started === undefined;
  }

  begin(started: Started): void {
    this.#started = started;
    this.#readings = new Readings(started, () => started === this.#started);
    ({ time: this.time, steps: this.#steps, dt: this.#dt } = started.clock);
    this.target = started.settings.until!;
    this.#singleSteps = 0;
    this.#pace = freshPace();
    byId("rate").textContent = "";
    // The clock of the run before must not stand beside this one's settings until its first frame.
    byId("time").textContent = "";
    this.redraw();
  }

  play(): void {
    this.#rate = { since: performance.now(), steps: this.#steps };
    this.#setPlaying(!this.hasArrived && !this.isStopped);
  }

  pause(): void {
    this.#setPlaying(false);
  }

  step(): void {
    this.#singleSteps++;
    this.pause();
  }

  stop(): void {
    this.#started = undefined;
    this.pause();
  }

  point(place?: number[]): void {
    this.#place = place;
    void this.#loop();
  }

  redraw(): void {
    this.#isStale = true;
    this.#movedAt = performance.now();
    void this.#loop();
  }

  /** After another quantity or layer is chosen. */
  recaption(): void {
    this.#readings?.show();
    this.redraw();
  }

  #setPlaying(isPlaying: boolean): void {
    this.#isPlaying = isPlaying;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
    this.redraw();
  }

  async #loop(): Promise<void> {
    if (this.#isLooping) return;
    this.#isLooping = true;
    for (
      let probed;
      this.#started &&
      !byId("flow").hidden &&
      (this.#isPlaying ||
        this.#isStale ||
        !this.#isSharp ||
        this.#singleSteps > 0 ||
        probed !== (this.#place ?? null));
    ) {
      const started = this.#started;
      probed = this.#place ?? null;
      await nextFrame();
      await this.#frame(started).catch((error: unknown) => {
        if (started === this.#started) this.#onFailure(failureOf(error));
      });
    }
    this.#isLooping = false;
  }

  /** Between any two awaits a new case may have begun, and then the rest of the frame is dropped. */
  async #frame(started: Started): Promise<void> {
    const [pace, readings] = [this.#pace, this.#readings!];
    const isCurrent = (): boolean => started === this.#started;
    if (!isCurrent()) return;
    // The start is measured and drawn before the first step.
    const count = readings.hasFirst ? this.#stepsDue() : 0;
    if (count > 0) {
      const [progress, took] = await timed(engine.advance(started.run, this.target, count));
      if (!progress || !isCurrent()) return;
      const { time, steps, dt, arrived } = progress;
      [this.time, this.#steps, this.#dt] = [time, steps, dt];
      // Where a picture or a wait is dear, as much time again goes into steps.
      pace.waiting = Math.min(pace.waiting, took, LONGEST_WAIT);
      const budget = Math.max(STEP_MILLISECONDS, pace.drawing) + 2 * pace.waiting;
      if (count === pace.batch || took > budget)
        pace.batch = Math.ceil(count * Math.min(2, budget / took));
      if (arrived) this.pause();
    }
    const isResting = !this.#isPlaying && this.#singleSteps === 0;
    const refines = isResting && performance.now() - this.#movedAt > STILL_MILLISECONDS;
    if (count > 0 || this.#isStale || (refines && !this.#isSharp)) {
      this.#isStale = false;
      const view = arrangedView(started);
      const tracks = isResting || Math.min(...pace.tracking) < TRACKING_MILLISECONDS;
      const exact = isChecked("exact") ? (tracks ? "always" : "if known") : "never";
      const [painted, took] = await timed(engine.paint(view, exact, refines));
      if (!isCurrent()) return;
      const { bitmaps, scale, trackingTime, density, isSharp } = painted;
      this.#isSharp = isSharp;
      if (!refines) pace.drawing = took - trackingTime;
      // The least of three, as one alone may include compiling.
      if (tracks && count > 0) pace.tracking = [...pace.tracking.slice(1), trackingTime];
      drawPanes(started, view, bitmaps, scale);
      byId("density").textContent = densityText(density, isSharp);
      this.#showClock(started);
      if (count > 0) await this.onFrame?.();
    }
    await readings.update(this.#steps, isResting);
    if (isCurrent()) await this.#showValue(started);
  }

  #stepsDue(): number {
    if (!this.#isPlaying) return this.#singleSteps > 0 ? (this.#singleSteps--, 1) : 0;
    const pace = this.#pace;
    if (isChecked("full-speed")) return pace.batch;
    const seconds = Math.min(0.5, (performance.now() - pace.frameAt) / 1000);
    pace.frameAt = performance.now();
    const steps = Math.abs((this.target - this.#started!.clock.time) / this.#dt) || 0;
    pace.due += seconds * Math.min(1e6, Math.max(5, steps / RUN_SECONDS));
    const count = Math.min(pace.batch, Math.floor(pace.due));
    pace.due %= 1;
    return count;
  }

  #showClock(started: Started): void {
    const from = started.clock.time;
    byId("time").textContent = clockText(started, this.time, this.#steps);
    byId<HTMLProgressElement>("progress").value = (this.time - from) / (this.target - from) || 0;
    const seconds = (performance.now() - this.#rate.since) / 1000;
    if (seconds < 0.5 || !this.#isPlaying || this.#steps <= this.#rate.steps) return;
    byId("rate").textContent = `${short((this.#steps - this.#rate.steps) / seconds)} steps/s`;
    this.#rate = { since: performance.now(), steps: this.#steps };
  }

  async #showValue({ quantities }: Started): Promise<void> {
    const { symbol } = quantities.find(({ id }) => id === display().quantity)!;
    const found = this.#place && (await engine.probe(this.#place));
    const values = found?.values
      .toReversed()
      .map((value) => (Number.isNaN(value) ? "masked" : short(value, 4)));
    const digits = 4 + Math.round(-Math.log10(camera.span));
    byId("probe").textContent = found
      ? `${symbol}(${short(found.x, digits)}, ${short(found.y, digits)}) = ${values!.join("  |  ")}`
      : "Point at the field for its value";
  }
}
