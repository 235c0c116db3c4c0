/**
 * A CPU code hands over a Float64Array that has lost its peak, and gets one back that has not.
 * It is plain JavaScript too: `node node.mjs`, or `npx tsx node.ts`.
 */
import { createProjector } from "isoarea";

const grid = { nx: 80, ny: 60 };
const reference = new Float64Array(80 * 60).map((_, i) =>
  Math.exp(-(((i % 80) - 40) ** 2 + (Math.floor(i / 80) - 30) ** 2) / 60),
);
const blurred = reference.map((value) => 0.6 * value ** 0.6);

const projector = await createProjector({ grid, reference });
const restored = await projector.apply(blurred);
projector.destroy();

const error = Math.max(...restored.map((value, i) => Math.abs(value - reference[i])));
console.log(
  `peak ${Math.max(...blurred)} became ${Math.max(...restored)}; largest error ${error.toExponential(1)}`,
);
