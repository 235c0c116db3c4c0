/** The frame loop: steps within a budget, then draws, and measures when there is time. */
import { byId, element, isChecked, short } from "./dom.ts";
import { arrangePanes, caption, currentView, drawPanes } from "./panes.ts";
import { clearPlots, plot } from "./plots.ts";
import { engine, type Failure, failureOf, type Started } from "./remote.ts";

const STEP_MILLISECONDS = 20;
/** Firefox answers each read-back on a 100 ms timer, and a frame's steps take a few. */
const LONGEST_WAIT = 400;
/** Unless at full speed, a run takes at least this long, so that it can be watched. */
const RUN_SECONDS = 12;
/** Slower particle tracking waits for a pause. */
const TRACKING_MILLISECONDS = 100;
const MEASURE_MILLISECONDS = 200;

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

/** What has been learnt of a case's costs, in milliseconds, and what is next due. */
function freshPace() {
  return {
    batch: 1,
    drawing: 0,
    /** The least that any steps have taken, which is mostly waiting for read-backs. */
    waiting: Infinity,
    tracking: [0, 0, 0],
    measureAt: 0,
    measuredSteps: -1,
    frameAt: 0,
    owed: 0,
  };
}

export class Player {
  time = 0;
  /** Called after each frame that shows a new step. */
  onFrame?: () => Promise<void>;
  readonly #onFailure: (failure: Failure) => void;
  #started?: Started;
  #target = 0;
  #steps = 0;
  #dt = 0;
  #isPlaying = false;
  #singleSteps = 0;
  #isStale = false;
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

  begin(started: Started): void {
    this.#started = started;
    this.#target = this.time = this.#steps = this.#singleSteps = 0;
    this.#dt = started.dt;
    this.#pace = freshPace();
    byId("rate").textContent = "";
    arrangePanes(started);
    clearPlots();
    this.redraw();
  }

  /** Runs to a time: by default the one last asked for or the case's end, and from there as far again. */
  play(target?: number): void {
    this.#target = target ?? this.#nextTarget();
    this.#rate = { since: performance.now(), steps: this.#steps };
    this.#setPlaying(true);
  }

  pause(): void {
    this.#setPlaying(false);
  }

  step(): void {
    this.#singleSteps++;
    this.#target = this.#nextTarget();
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
    void this.#loop();
  }

  #nextTarget(): number {
    const span = this.#started?.settings.until || 1;
    return this.#target > this.time
      ? this.#target
      : span * (Math.floor(this.time / span + 1e-9) + 1);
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
      (this.#isPlaying ||
        this.#isStale ||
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
    const pace = this.#pace;
    const isCurrent = (): boolean => started === this.#started;
    // The start is measured and drawn before the first step.
    const count = pace.measuredSteps < 0 || !isCurrent() ? 0 : this.#stepsDue();
    if (count > 0) {
      const [progress, took] = await timed(engine.advance(started.run, this.#target, count));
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
    if (count > 0 || this.#isStale) {
      this.#isStale = false;
      const view = currentView();
      const tracks = isResting || Math.min(...pace.tracking) < TRACKING_MILLISECONDS;
      const [{ bitmaps, trackingTime }, took] = await timed(
        engine.paint(view, isChecked("exact") ? (tracks ? "always" : "if known") : "never"),
      );
      if (!isCurrent()) return;
      pace.drawing = took - trackingTime;
      // The least of three, as one alone may include compiling.
      if (tracks && count > 0) pace.tracking = [...pace.tracking.slice(1), trackingTime];
      drawPanes(started, bitmaps, view);
      this.#showClock();
      if (count > 0) await this.onFrame?.();
    }
    if (pace.measuredSteps !== this.#steps && (isResting || performance.now() > pace.measureAt)) {
      const [measures, took] = await timed(engine.measure());
      if (!isCurrent()) return;
      pace.measuredSteps = this.#steps;
      pace.measureAt = performance.now() + Math.max(MEASURE_MILLISECONDS, 4 * took);
      caption(measures);
      plot(measures);
      const [list, { notices }] = [byId("notices"), measures[0]];
      if (list.textContent !== notices.join(""))
        list.replaceChildren(...notices.map((notice) => element("li", {}, notice)));
    }
    await this.#showValue();
  }

  #stepsDue(): number {
    if (!this.#isPlaying) return this.#singleSteps > 0 ? (this.#singleSteps--, 1) : 0;
    const pace = this.#pace;
    if (isChecked("full-speed")) return pace.batch;
    const seconds = Math.min(0.5, (performance.now() - pace.frameAt) / 1000);
    pace.frameAt = performance.now();
    pace.owed +=
      seconds * Math.max(5, (this.#started!.settings.until || 1) / this.#dt / RUN_SECONDS);
    const count = Math.min(pace.batch, Math.floor(pace.owed));
    pace.owed %= 1;
    return count;
  }

  #showClock(): void {
    byId("time").textContent = `t = ${short(this.time, 4)} · step ${this.#steps}`;
    byId<HTMLProgressElement>("progress").value = this.time / this.#target || 0;
    const seconds = (performance.now() - this.#rate.since) / 1000;
    if (seconds < 0.5 || !this.#isPlaying || this.#steps <= this.#rate.steps) return;
    byId("rate").textContent = `${short((this.#steps - this.#rate.steps) / seconds)} steps/s`;
    this.#rate = { since: performance.now(), steps: this.#steps };
  }

  async #showValue(): Promise<void> {
    const found = this.#place && (await engine.probe(this.#place));
    const values = found?.values.toReversed().map((value) => short(value, 4));
    byId("probe").textContent = found
      ? `ω(${short(found.x, 4)}, ${short(found.y, 4)}) = ${values!.join("  |  ")}`
      : "Point at the field for its value";
  }
}
