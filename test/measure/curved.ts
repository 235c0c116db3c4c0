/** The section of `npm run accuracy` on the globe and on curvilinear grids. Every run has the default settings. */
import { deformationErrors, onSkewedPatch, overPoles, throughFold } from "../support/curved.ts";
import { device } from "../support/device.ts";
import { line } from "../support/velocities.ts";
import { printTable, target } from "./report.ts";

export async function curved(): Promise<void> {
  const rows = [];
  for (const [label, where] of [
    ["WebGPU", { device }],
    ["CPU", { backend: "cpu" }],
  ] as const) {
    const lon = line(144, 0, 357.5);
    const runs = [
      ["once over both poles, 2.5°", 2.5, await overPoles(where, lon, line(73, -90, 90), 12)],
      [
        "the same with rows short of the poles",
        2.5,
        await overPoles(where, lon, line(72, -88.75, 88.75), 12),
      ],
      ["once round a skewed patch", 1, await onSkewedPatch(where, "east", false)],
      ["the same on a C-grid", 1, await onSkewedPatch(where, "grid", true)],
      ["through a tripolar fold", 1.7, await throughFold(where, 29.5, 0, true)],
    ] as const;
    for (const [name, cell, { degrees }] of runs)
      rows.push(target(`${label}, ${name}, in cells`, degrees / cell, 0.01));
    for (const [name, error] of Object.entries(await deformationErrors(where, 240, 8)))
      rows.push(
        target(`${label}, deformation at 1.5°: ${name}`, error, name === "filaments" ? 0.5 : 1e-4),
      );
  }
  printTable(["Curved grids", "Measured", "Target"], rows);
}
