/** The manual's pictures that no command in it makes. Each is SVG. */
import { interpolateRdBu } from "d3-scale-chromatic";
import { pageFigure } from "../../src/figures/frames.ts";
import { resample } from "../../src/figures/resample.ts";
import {
  axes,
  coloursFor,
  curve,
  figure,
  label,
  legend,
  place,
  stroke,
} from "../../src/figures/svg.ts";
import { axesOf, coordinatesOf, refined } from "../../src/grid/grid.ts";
import { createAreaFunction, createSolver } from "../../src/index.ts";

const [BLUE, RED] = ["#2166ac", "#b2182b"];

async function frameOf(description, caption: string, quantity = "omega") {
  using solver = await createSolver({ backend: "cpu", ...description });
  await solver.advanceTo();
  const { refine = 1 } = solver.settings;
  const grid = refined(solver.settings.grid, refine);
  const values = await (refine > 1 ? solver.sample({ quantity }) : solver.read(quantity));
  const lines = axesOf(grid).map((axis) => [...coordinatesOf(axis)]);
  return { label: caption, values, lines, ...(await solver.diagnostics()) };
}

/** Frames of any fineness, laid on the points of the finest. */
function sideBySide(title: string, frames, colours): string {
  const { lines } = frames.toSorted((a, b) => b.values.length - a.values.length)[0];
  const [x, y] = lines.map((points) => ({ min: points[0], max: points.at(-1) }));
  const items = frames.map((frame) => ({
    label: frame.label,
    values:
      frame.values.length === lines[0].length * lines[1].length
        ? frame.values
        : resample(
            frame.values,
            frame.lines,
            { x, y },
            lines.map(({ length }) => length),
          ),
  }));
  return pageFigure({
    title,
    frames: { sheet: { lines, axisNames: ["x", "y"] }, colours, items },
    charts: [],
  });
}

async function projections(): Promise<string> {
  const vortex = { preset: "vortex", grid: { nx: 65 } };
  const frames = [await frameOf({ ...vortex, until: 0, refine: 8 }, "at the start")];
  for (const projection of ["none", "bound", "relabel", "rearrange", "map"])
    frames.push(
      await frameOf(
        { ...vortex, until: 4, projection, refine: projection === "map" ? 8 : 1 },
        projection,
      ),
    );
  return sideBySide("Blue is below the first field's least value", frames, {
    min: -1,
    max: 1,
    at: (part) => interpolateRdBu(1 - part),
  });
}

async function harm(): Promise<string> {
  const frames = [];
  for (const projection of ["none", "auto", "relabel"]) {
    const frame = await frameOf(
      { preset: "turbulence", grid: { nx: 128 }, until: 3, projection },
      projection,
    );
    frames.push({
      ...frame,
      label: `${projection}: energy ${frame.energyDrift! > 0 ? "+" : "−"}${Math.abs(100 * frame.energyDrift!).toFixed(0)}%`,
    });
  }
  return sideBySide(
    "The preset turbulence on 128² points, at t = 3",
    frames,
    coloursFor({ min: frames[2].min, max: frames[2].max }),
  );
}

async function late(): Promise<string> {
  const merger = { preset: "merger", grid: { nx: 64 }, until: 300 };
  const frames = [
    await frameOf({ ...merger, grid: { nx: 256 }, projection: "none" }, "a fine run, 256²"),
    await frameOf({ ...merger, projection: "none" }, "none"),
    await frameOf(merger, "the default"),
    await frameOf({ ...merger, projection: "relabel" }, "relabel"),
    await frameOf({ ...merger, projection: "map", refine: 4 }, "map: omega"),
    await frameOf({ ...merger, projection: "map", refine: 4 }, "map: omega_smooth", "omega_smooth"),
  ];
  return sideBySide(
    "The preset merger on 64² points, at t = 300",
    frames,
    coloursFor({ min: 0, max: 1 }),
  );
}

/** One cell, and the part of each of its triangles that is above a level. */
function cell(): string[] {
  const panel = {
    left: 50,
    top: 50,
    width: 260,
    height: 260,
    x: { min: 0, max: 1 },
    y: { min: 0, max: 1 },
  };
  const corners = [
    [0, 0, 0.1],
    [1, 0, 0.3],
    [1, 1, 1],
    [0, 1, 0.7],
  ];
  const [centre, level] = [
    [0.5, 0.5, corners.reduce((sum, corner) => sum + corner[2] / 4, 0)],
    0.6,
  ];
  const parts = corners.flatMap((corner, k) => {
    const triangle = [corner, corners[(k + 1) % 4], centre];
    const crossings: number[][] = [];
    const above = triangle.flatMap((from, i) => {
      const to = triangle[(i + 1) % 3];
      const share = (level - from[2]) / (to[2] - from[2]);
      if (share > 0 && share < 1)
        crossings.push(from.map((own, axis) => own + share * (to[axis] - own)));
      return [
        ...(from[2] >= level ? [from] : []),
        ...(share > 0 && share < 1 ? [crossings.at(-1)!] : []),
      ];
    });
    const placed = (points: number[][]) => points.map(([x, y]) => place(panel, x, y));
    return [
      `<polygon points="${placed(above).join(" ")}" fill="#f4c7b0"/>`,
      stroke(placed([...triangle, corner])),
      crossings.length > 0 ? stroke(placed(crossings), `stroke="${RED}" stroke-width="3"`) : "",
      label(String(corner[2]), ...place(panel, 1.16 * corner[0] - 0.08, 1.1 * corner[1] - 0.07)),
    ];
  });
  return [...parts, label(`The part of a cell above the level ${level}`, 180, 24, { size: 14 })];
}

async function method(): Promise<string> {
  const vortex = { preset: "vortex", grid: { nx: 65 }, projection: "none" };
  using meter = await createAreaFunction({ grid: { nx: 65 }, backend: "cpu" });
  const levels = Array.from({ length: 96 }, (_, k) => 0.05 + k / 100);
  const [first, now] = [
    await frameOf({ ...vortex, until: 0 }, ""),
    await frameOf({ ...vortex, until: 4 }, ""),
  ];
  const [before, after] = [
    (await meter.measure(first.values, levels)).area,
    (await meter.measure(now.values, levels)).area,
  ];
  const panel = {
    left: 450,
    top: 50,
    width: 400,
    height: 260,
    x: { min: 0, max: 1 },
    y: { min: 0, max: 1.05 * Math.max(...after) },
  };
  const from = levels.findIndex((level) => level >= 0.35);
  const to = before.findIndex((area) => area <= after[from]);
  const path = [
    [levels[from], 0],
    [levels[from], after[from]],
    [levels[to], after[from]],
    [levels[to], 0],
  ];
  const styles = [BLUE, RED].map((colour) => `stroke="${colour}" stroke-width="2"`);
  return figure(890, 365, [
    ...cell(),
    axes(panel, "Relabelling a blurred spiral", "level c", "area A(c)"),
    curve(panel, levels, before, styles[0]),
    curve(panel, levels, after, styles[1]),
    stroke(
      path.map(([x, y]) => place(panel, x, y)),
      'stroke="#555" stroke-dasharray="4 3"',
    ),
    ...[
      [from, "old"],
      [to, "new"],
    ].map(([k, text]: any) =>
      label(text, place(panel, levels[k], 0)[0] - 5, 303, { anchor: "end" }),
    ),
    legend(700, 75, [
      ["at the start, A₀", styles[0]],
      ["now, A", styles[1]],
    ]),
  ]);
}

export const DRAWINGS = {
  "method.png": method,
  "projections.png": projections,
  "harm.png": harm,
  "late.png": late,
};
