/** Watches for a blow-up and measures the flow's speed: the twin of gpu/monitor.ts. */

import { yieldToEvents } from "../../base/async.ts";
import type { Range } from "../../base/values.ts";
import type { Grid } from "../../grid/grid.ts";
import { type Bounds, FARTHEST, type Health, type Monitor } from "../backend.ts";
import type { Heap } from "../simd/heap.ts";
import { STRETCH } from "../simd/layout.ts";

/** A turn costs a millisecond or more, so the event loop gets one only this often. */
const TURN_MILLISECONDS = 15;
let lastTurn = 0;

export function monitor(heap: Heap, { nx, ny }: Grid, slots = 1): Monitor<Float64Array> {
  const [points, jobs] = [nx * ny, Math.ceil((nx * ny) / STRETCH)];
  const ranges = heap.field(2 * jobs * slots);
  const health = Array.from({ length: slots }, (): Health => ({ peak: 0 }));
  let bounds: Bounds[] = [];

  function eachRange(field: Float64Array, visit: (range: Range, plane: number) => void): void {
    heap.run("range", (jobs * field.length) / points, { ranges, field, points });
    for (let plane = 0; plane < field.length / points; plane++) {
      let [min, max] = [Infinity, -Infinity];
      for (let job = plane * jobs; job < (plane + 1) * jobs; job++) {
        min = Math.min(min, ranges[2 * job]);
        max = Math.max(max, ranges[2 * job + 1]);
      }
      visit({ min, max }, plane);
    }
  }

  return {
    bound: (all) => void (bounds = all),
    check: (field, first, step, growth) =>
      eachRange(field, ({ min, max }, plane) => {
        const own = bounds[first + plane];
        const margin = Math.min(FARTHEST, own.widening && own.widening * growth);
        if (!(min >= own.min - margin && max <= own.max + margin))
          health[first + plane].failedStep ??= step;
      }),
    measure: (field) => eachRange(field, ({ max }, plane) => (health[plane].peak = max)),
    async poll() {
      const now = health.map((own) => ({ ...own }));
      if (performance.now() - lastTurn > TURN_MILLISECONDS) {
        await yieldToEvents();
        lastTurn = performance.now();
      }
      return now;
    },
  };
}
