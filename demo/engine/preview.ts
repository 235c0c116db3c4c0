/** A dropped field as it is: its picture, and the diagnostics of its contours. It need not be one that can run. */
import { bisectCenter } from "d3-array";
import { createAreaFunction, createWaveActivity, type FileField, IsoareaError } from "isoarea";
import type { Values } from "isoarea";
import { rangeOf, scaleFor } from "../colours.ts";
import { cpuPainter } from "./cpu-painter.ts";
import { viewSheet } from "./picture.ts";

const LEVELS = 101;

/** What `work` gives, or else the reason why it cannot be had of this field. */
async function unlessRefused<T>(work: () => Promise<T> | T): Promise<{ result?: T; why?: string }> {
  try {
    return { result: await work() };
  } catch (error) {
    if (error instanceof IsoareaError && error.code === "bad-input") return { why: error.message };
    throw error;
  }
}

export class Preview {
  readonly #field: FileField;
  /** Where the columns and rows are drawn. Those of a curvilinear grid are drawn by their indices. */
  readonly #lines: number[][];
  #activity?: Values;

  constructor(field: FileField) {
    const { nx, ny, coordinates, layout } = field;
    this.#field = field;
    this.#lines =
      coordinates && layout !== "curvilinear"
        ? [Array.from(coordinates.x), Array.from(coordinates.y)]
        : [nx, ny].map((length) => Array.from({ length }, (_, i) => i));
  }

  /** In float64, as the command line measures with no GPU. */
  async measure() {
    const field = this.#field;
    const { name, units, nx, ny, layout, slice, notices, rotated, weights, values } = field;
    const coordinates = layout === "even" ? undefined : field.coordinates;
    const place = { backend: "cpu", grid: field.grid(), coordinates } as const;
    const areas = await unlessRefused(async () => {
      const meter = await createAreaFunction({ ...place, weights });
      return await meter.measure(values, LEVELS).finally(() => meter.destroy());
    });
    const waves = await unlessRefused(async () => {
      const meter = await createWaveActivity(place);
      return await meter.measure(values).finally(() => meter.destroy());
    });
    this.#activity = waves.result?.activity;
    const [x, y] = this.#lines;
    return {
      name,
      units,
      nx,
      ny,
      layout,
      slice,
      notices,
      rotated,
      isPlaced: field.coordinates !== undefined && layout !== "curvilinear",
      hasCoordinates: field.coordinates !== undefined,
      isWalled: (layout === "even" || layout === "uneven") && place.grid.boundary === undefined,
      box: { x0: x[0], y0: y[0], lx: x.at(-1)! - x[0], ly: y.at(-1)! - y[0] },
      range: rangeOf(values),
      masked: values.filter(Number.isNaN).length,
      isRunnable: (await unlessRefused(() => field.assertRunnable())).why === undefined,
      areas: areas.result,
      waves: waves.result && { rows: y, meanActivity: waves.result.meanActivity },
      whyNoAreas: areas.why,
      whyNoWaves: waves.why,
    };
  }

  /** The point nearest to a place given in shares of the picture. */
  probe(place: number[], showsWaves: boolean) {
    const [i, j] = place.map((share, axis) => this.#indexAt(share, axis));
    const value = this.#values(showsWaves)[j * this.#field.nx + i];
    return { x: this.#lines[0][i], y: this.#lines[1][j], value };
  }

  async paint(width: number, height: number, showsWaves: boolean) {
    const values = this.#values(showsWaves);
    const [columns, rows] = [width, height].map((length, axis) =>
      Array.from({ length }, (_, k) => this.#indexAt((k + 0.5) / length, axis)),
    );
    const pixels = new Float64Array(width * height).map(
      (_, k) => values[rows[Math.floor(k / width)] * this.#field.nx + columns[k % width]],
    );
    const [sheet, scale] = [viewSheet(pixels, [width, height]), scaleFor(rangeOf(values))];
    const bitmap = await cpuPainter.paint({ sheet, scale }, { width, height, contours: false });
    return { bitmap, scale };
  }

  #values(showsWaves: boolean): Values {
    return (showsWaves && this.#activity) || this.#field.values;
  }

  #indexAt(share: number, axis: number): number {
    const line = this.#lines[axis];
    return bisectCenter(line, line[0] + share * (line.at(-1)! - line[0]));
  }
}
