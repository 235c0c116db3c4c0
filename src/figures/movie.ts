/** A moving picture as a GIF. Its palette is the colour scale itself, so no frame is dithered or flickers. */
import { rgb } from "d3-color";
import gifenc from "gifenc";
import { OUTSIDE } from "./curvilinear.ts";
import type { Colours, Panel } from "./svg.ts";

/** Of a GIF's 256 colours, the rest are the greys of text and of missing points, and one for "as before". */
const SHADES = 224;
const GREYS = 31;
const UNCHANGED = 255;
const MASKED = SHADES + 24;
const WHITE = SHADES + GREYS - 1;
/** A frame is drawn over the one before. */
const KEEP = 1;

export interface Pixels {
  width: number;
  height: number;
  /** Red, green, blue and opacity, from the top left. */
  pixels: Uint8Array;
}

export class Movie {
  readonly #encoder = typeof gifenc === "function" ? gifenc() : gifenc.GIFEncoder();
  readonly #colours: Colours;
  readonly #palette: number[][];
  readonly #nearest = new Map<number, number>();
  readonly #delay: number;
  #last?: Uint8Array;

  constructor(colours: Colours, framesPerSecond: number) {
    const shades = Array.from({ length: SHADES }, (_, i) => rgb(colours.at(i / (SHADES - 1))));
    const greys = Array.from({ length: GREYS + 1 }, (_, i) =>
      Math.min(255, Math.round((255 * i) / (GREYS - 1))),
    );
    this.#colours = colours;
    this.#palette = [
      ...shades.map(({ r, g, b }) => [r, g, b]),
      ...greys.map((grey) => [grey, grey, grey]),
    ];
    this.#delay = 1000 / framesPerSecond;
  }

  /** Adds a frame: a drawing, and if there is one a field that has a value for each pixel of a panel, from the lower left. */
  add({ width, height, pixels }: Pixels, field?: { panel: Panel; values: Float64Array }): void {
    const indices = Uint8Array.from({ length: width * height }, (_, i) =>
      this.#indexOf(pixels[4 * i], pixels[4 * i + 1], pixels[4 * i + 2]),
    );
    if (field) {
      const [{ panel, values }, { min, max }] = [field, this.#colours];
      values.forEach((value, i) => {
        const [x, y] = [i % panel.width, panel.height - 1 - Math.floor(i / panel.width)];
        const shade = Math.round(
          (SHADES - 1) * Math.min(1, Math.max(0, (value - min) / (max - min))),
        );
        indices[(panel.top + y) * width + panel.left + x] = Number.isNaN(value)
          ? MASKED
          : value === OUTSIDE
            ? WHITE
            : shade;
      });
    }
    const last = this.#last;
    const options = last
      ? { transparent: true, transparentIndex: UNCHANGED }
      : { palette: this.#palette };
    const changes = last
      ? indices.map((index, i) => (index === last[i] ? UNCHANGED : index))
      : indices;
    this.#encoder.writeFrame(changes, width, height, {
      ...options,
      delay: this.#delay,
      dispose: KEEP,
    });
    this.#last = indices;
  }

  finish(): Uint8Array {
    this.#encoder.finish();
    return this.#encoder.bytes();
  }

  #indexOf(r: number, g: number, b: number): number {
    const key = (r << 16) | (g << 8) | b;
    let index = this.#nearest.get(key);
    if (index !== undefined) return index;
    const gaps = this.#palette
      .slice(0, UNCHANGED)
      .map((own) => Math.hypot(own[0] - r, own[1] - g, own[2] - b));
    this.#nearest.set(key, (index = gaps.indexOf(Math.min(...gaps))));
    return index;
  }
}
