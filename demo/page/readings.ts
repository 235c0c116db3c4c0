/** What is measured of a run as it goes, when there is time for it: captions, plots and notices. */
import { captionsOf } from "./captions.ts";
import { type History, runCharts } from "./charts.ts";
import { display } from "./display.ts";
import { byId, fillList } from "./dom.ts";
import { withFlagHints } from "./flag-hints.ts";
import { showCaptions } from "./panes.ts";
import { Plots } from "./plots.ts";
import { engine, type Started } from "./remote.ts";

const LEAST_WAIT = 200;
/** While a run plays, each kind of measure waits this many times as long as it took. */
const PATIENCE = 6;
const MOST_SAMPLES = 1000;

const plots = new Plots(byId("plots"));

function record<T>(samples: T[], sample: T): T[] {
  return [
    ...(samples.length < MOST_SAMPLES ? samples : samples.filter((_, i) => i % 2 === 0)),
    sample,
  ];
}

class Schedule {
  #steps = -1;
  #dueAt = 0;

  /** Does the work if the run has moved since it was last done, and there is time. */
  async take<T>(steps: number, isResting: boolean, work: () => Promise<T>): Promise<T | undefined> {
    const began = performance.now();
    if (steps === this.#steps || (!isResting && began < this.#dueAt)) return undefined;
    const result = await work();
    const now = performance.now();
    // The first includes compiling.
    this.#dueAt = now + Math.max(LEAST_WAIT, this.#steps < 0 ? 0 : PATIENCE * (now - began));
    this.#steps = steps;
    return result;
  }
}

export class Readings {
  readonly #started: Started;
  readonly #isCurrent: () => boolean;
  readonly #history: History = { measures: [], errors: [] };
  readonly #schedules = { measures: new Schedule(), errors: new Schedule() };

  constructor(started: Started, isCurrent: () => boolean) {
    this.#started = started;
    this.#isCurrent = isCurrent;
  }

  get hasFirst(): boolean {
    return this.#history.measures.length > 0;
  }

  async update(steps: number, isResting: boolean): Promise<void> {
    const [history, schedules] = [this.#history, this.#schedules];
    const measures = await schedules.measures.take(steps, isResting, () => engine.measure());
    if (!this.#isCurrent()) return;
    if (measures) {
      history.measures = record(history.measures, measures);
      this.show();
    }
    const errors = await schedules.errors.take(steps, isResting, () => engine.errors());
    if (!errors || !this.#isCurrent()) return;
    history.errors = record(history.errors, errors);
    this.show();
  }

  show(): void {
    const [started, { measures, errors }] = [this.#started, this.#history];
    const now = measures.at(-1);
    if (!now) return;
    const { quantity, layer } = display();
    showCaptions(captionsOf(started, quantity, now, measures[0], errors.at(-1)));
    plots.show(runCharts(started, this.#history, layer));
    fillList("notices", [...new Set([...started.remarks, ...now[0].notices])].map(withFlagHints));
  }
}
