/** Watches for a blow-up and measures the flow's speed: the twin of gpu/monitor.ts. */

import { yieldToEvents } from "../../base/async.ts";
import { rangeOf } from "../../base/values.ts";
import type { Health, Monitor } from "../backend.ts";

/** A turn costs a millisecond or more, so the event loop gets one only this often. */
const TURN_MILLISECONDS = 15;

export function monitor(): Monitor<Float64Array> {
  const health: Health = { peak: 0 };
  let lastTurn = performance.now();
  return {
    check(field, step, { min, max }) {
      for (let i = 0; i < field.length; i++) {
        if (!(field[i] >= min && field[i] <= max)) health.failedStep ??= step;
      }
    },
    measure(field) {
      health.peak = rangeOf(field).max;
    },
    async poll() {
      const now = { ...health };
      if (performance.now() - lastTurn > TURN_MILLISECONDS) {
        await yieldToEvents();
        lastTurn = performance.now();
      }
      return now;
    },
  };
}
