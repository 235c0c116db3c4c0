/** Sizes batches of steps so that the device stays busy and an abort is quick. It tells waiting from work. */

/** Two batches are in flight, so an abort waits about twice this. */
const BATCH_MILLISECONDS = 40;
/** The guard remembers the times of four times as many steps. */
const MOST_STEPS = 1024;
/** A longer wait was surely a busy host, and no timer. */
const LONGEST_WAIT = 250;

export class Pace {
  steps = 1;
  /** What a read-back takes with no work before it: Firefox answers on a 100 ms timer. */
  readonly #wait: number;

  constructor(wait: number) {
    this.#wait = Math.min(LONGEST_WAIT, wait);
  }

  /** `wasFull` says that the batch had all its steps, and that its time includes a wait for another. */
  learn(milliseconds: number, wasFull: boolean): void {
    if (milliseconds > 2 * BATCH_MILLISECONDS + 4 * this.#wait)
      this.steps = Math.ceil(this.steps / 2);
    else if (wasFull && milliseconds < BATCH_MILLISECONDS / 2 + 1.5 * this.#wait)
      this.steps = Math.min(MOST_STEPS, 2 * this.steps);
  }
}
