/** Runs the checks of steep fields under Deno, and prints the gaps as JSON. */
import { SOFTWARE } from "../../src/backend/gpu/tuning.ts";
import { TALLIES, tallyGaps } from "./steep.ts";

console.log(JSON.stringify(await tallyGaps(SOFTWARE, TALLIES[0])));
