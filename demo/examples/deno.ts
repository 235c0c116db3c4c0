/**
 * Two vortices merge, with their areas and their energy held.
 *
 *     deno run --allow-all deno.ts
 */
import { createSolver } from "isoarea";

using solver = await createSolver({ preset: "merger", grid: { nx: 64 } });
console.log(`Running on ${solver.adapter.name}`);
for (const time of [10, 20, 30]) {
  await solver.advanceTo(time);
  const { areaError, energyDrift = 0 } = await solver.diagnostics();
  console.log(
    `t = ${time}: area error ${areaError.toExponential(1)}, energy drift ${energyDrift.toExponential(1)}`,
  );
}
