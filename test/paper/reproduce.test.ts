import { expect, test } from "vitest";
import { drawPaperFigures, reproducePaper } from "../../src/index.ts";
import { device } from "../support/device.ts";

const report = await reproducePaper({ device });
const ours = (run, quantity = "spurious maximum") =>
  report.rows.find((row) => row.run === run && row.quantity === quantity)!.ours;

test.each([
  ["no projection", "minimum", -0.69, 0.01],
  ["no projection", "maximum", 0.87, 0.01],
  ["no projection", "spurious maximum", 0.46, 0.01],
  ["rearrange every 50", "spurious maximum", 0.26, 0.01],
  ["relabel every 20", "spurious maximum", 0.09, 0.02],
])("on WebGPU, with %s, the %s is the paper's %d", (run, quantity, value, within) => {
  expect(report.adapter.backend).toBe("webgpu");
  expect(Math.abs(ours(run, quantity) - value)).toBeLessThanOrEqual(within);
});

test("more frequent relabelling removes the spurious maximum, and more passes the area error", () => {
  expect(ours("relabel every 10")).toBeLessThanOrEqual(0.035);
  expect(ours("relabel every 5")).toBeLessThanOrEqual(0.01);
  expect(ours("relabel every 10", "area error")).toBeLessThanOrEqual(6e-3);
  expect(ours("relabel every 10, 2 passes", "area error")).toBeLessThan(
    ours("relabel every 10", "area error") / 2,
  );
  expect(ours("relabel every 10, central", "L1 error")).toBeLessThan(
    ours("relabel every 10", "L1 error"),
  );
});

test("the three figures have axes and labels, and the third the exact contour", async () => {
  const figures = await drawPaperFigures(report);
  expect(figures.map((svg) => /Figure (\d)/.exec(svg)![1])).toEqual(["1", "2", "3"]);
  expect(figures.filter((svg) => svg.includes("NaN") || !svg.includes(">0.4<"))).toEqual([]);
  expect(figures[2].match(/<path d="M[^"]{500,}"[^>]*stroke-dasharray/g)).toHaveLength(4);
});
