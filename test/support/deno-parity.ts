/** Runs every parity check under Deno, whose compiler is naga, and prints the gaps as JSON. */
import { device, TUNINGS } from "./device.ts";
import { CONTOUR_CHECKS, contourGap } from "./parity-contours.ts";
import { PATHS, runPath } from "./parity-transform.ts";
import { VELOCITY_CHECKS, velocityGap } from "./parity-velocities.ts";
import { gapToTwin, SHAPED, UNSHAPED } from "./parity.ts";

const gaps = [];
for (const [shape, tuning] of TUNINGS) {
  for (const [name, tolerance, work] of shape === "software" ? [...SHAPED, ...UNSHAPED] : SHAPED) {
    const gap = await gapToTwin(device, tuning, work).catch(String);
    gaps.push({ name: `${name} (${shape})`, tolerance, gap });
  }
  for (const [name, tolerance, work] of CONTOUR_CHECKS) {
    const gap = await contourGap(device, shape, tuning, work).catch(String);
    gaps.push({ name: `${name} (${shape})`, tolerance, gap });
  }
}
for (const check of PATHS) {
  const gap = await runPath(device, check).then((result) => result.gap, String);
  gaps.push({ name: check.name, tolerance: check.tolerance, gap });
}
for (const [name, tolerance, description] of VELOCITY_CHECKS)
  gaps.push({ name, tolerance, gap: await velocityGap(device, description).catch(String) });
console.log(JSON.stringify(gaps));
