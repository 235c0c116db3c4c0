/** Paints without WebGPU. Lines are where a band differs from that of the pixel before or above. */
import type { Settings, Values } from "isoarea";
import { CONTOURS, OVERSHOOT, paletteOf, SHADES } from "../colours.ts";
import { intervalsOf, type Painter, type View } from "./picture.ts";

function resample(
  values: Values,
  grid: Settings["grid"],
  { camera, width, height }: View,
): Float64Array {
  const { nx, ny } = grid;
  const [across, up] = intervalsOf(grid);
  return new Float64Array(width * height).map((_, pixel) => {
    const x = (camera.left + (camera.span * ((pixel % width) + 0.5)) / width) * across;
    const y = (camera.bottom + camera.span * (1 - (Math.floor(pixel / width) + 0.5) / height)) * up;
    const [i, j] = [Math.floor(x), Math.floor(y)];
    const along = (row: number): number =>
      values[row * nx + i] * (i + 1 - x) + values[row * nx + ((i + 1) % nx)] * (x - i);
    return along(j) * (j + 1 - y) + along((j + 1) % ny) * (y - j);
  });
}

export const cpuPainter: Painter = {
  async paint(solver, view, scale, outline) {
    const { width, height } = view;
    const parts = resample(await solver.read(), solver.settings.grid, view).map(
      (value) => (value - scale.min) / (scale.max - scale.min),
    );
    const bands = parts.map((part) =>
      view.contours ? Math.round(CONTOURS * Math.min(1, Math.max(0, part))) : 0,
    );
    const sides =
      outline &&
      resample(outline.values, outline.grid, view).map((value) => Number(value >= outline.level));
    const isEdge = (of: Float64Array, i: number): boolean =>
      i > width && i % width > 0 && (of[i] !== of[i - 1] || of[i] !== of[i - width]);
    const palette = paletteOf(scale);
    const image = new ImageData(width, height);
    parts.forEach((part, i) => {
      const shade = Math.round(
        (SHADES - 1) * Math.min(1, Math.max(0, (part + OVERSHOOT) / (1 + 2 * OVERSHOOT))),
      );
      const dimming = isEdge(bands, i) ? 0.7 : 1;
      const isOutline = sides !== undefined && isEdge(sides, i);
      for (let c = 0; c < 3; c++)
        image.data[4 * i + c] = isOutline
          ? 255 * Number(!scale.signed)
          : dimming * palette[4 * shade + c];
      image.data[4 * i + 3] = 255;
    });
    return await createImageBitmap(image);
  },
  valueAt: async (solver, index) => (await solver.read())[index],
};
