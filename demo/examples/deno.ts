/**
 * Two vortices merge, carried by a flow map, which keeps their areas.
 *
 *     deno run --allow-all deno.ts
 */
import { createSolver } from "isoarea";

using solver = await createSolver({ preset: "merger", grid: { nx: 64 }, projection: "map" });
console.log(`Running on ${solver.adapter.name}`);
for (const time of [10, 20, 30]) {
  await solver.advanceTo(time);
  const { mapAreaError = 0, energyDrift = 0 } = await solver.diagnostics();
  console.log(
    `t = ${time}: area error ${mapAreaError.toExponential(1)}, energy drift ${energyDrift.toExponential(1)}`,
  );
}
