/** The two pictures with their axes and captions, and the colour bar. */
import { ticks } from "d3-array";
import { OVERSHOOT, paletteOf, SHADES } from "../colours.ts";
import type { View } from "../engine/picture.ts";
import { camera } from "./camera.ts";
import { byId, contextOf, isChecked, short } from "./dom.ts";
import type { Measures, Started } from "./remote.ts";

/** In the order of the engine's solvers. */
const FIGURES = ["pane-main", "pane-plain"].map((id) => byId(id));
export const canvases = FIGURES.map((figure) => figure.querySelector("canvas")!);

const VERBS: Record<string, string | undefined> = {
  none: "No projection",
  relabel: "Relabelled",
  rearrange: "Rearranged",
  shift: "Shifted",
  bound: "Bounded",
  map: "Flow map",
  auto: "Default projection",
};
const WHEN: Record<string, string | undefined> = {
  output: "at output",
  auto: "as it moves",
  1: "every step",
};

let aspect = 1;

/** The field's box within a canvas, in CSS pixels. A narrow pane has no room for axes. */
function frame() {
  const whole = canvases[0].clientWidth;
  const [left, below] = whole < 240 ? [0, 0] : [34, 18];
  const width = Math.max(1, whole - left - 2);
  return { whole, left, top: 6, width, height: Math.round(width * aspect), below };
}

export function locate(canvas: HTMLCanvasElement, { clientX, clientY }: MouseEvent): number[] {
  const [box, { left, top, width, height }] = [canvas.getBoundingClientRect(), frame()];
  return [(clientX - box.left - left) / width, 1 - (clientY - box.top - top) / height];
}

export function currentView(): View {
  const [width, height] = [frame().width, frame().height].map((side) =>
    Math.max(1, Math.round(side * devicePixelRatio)),
  );
  return { camera: { ...camera }, width, height, contours: isChecked("contours") };
}

export function arrangePanes({ settings: { grid, projection }, panes, exactLevel }: Started): void {
  aspect = Math.min(2, Math.max(0.2, grid.ly / grid.lx));
  FIGURES[1].hidden = panes < 2;
  const when =
    projection.every === undefined
      ? ""
      : (WHEN[projection.every] ?? `every ${projection.every} steps`);
  FIGURES[0].querySelector("b")!.textContent =
    `${VERBS[projection.method] ?? projection.method} ${when}`;
  const exact = byId<HTMLInputElement>("exact");
  exact.parentElement!.hidden = exactLevel === undefined;
  exact.nextSibling!.textContent = `Exact contour ω = ${short(exactLevel ?? 0)}`;
}

export function caption(measures: Measures): void {
  measures.forEach(({ min, max, areaError }, i) => {
    FIGURES[i].querySelector("span")!.textContent =
      `ω from ${short(min)} to ${short(max)} · area error ${short(areaError, 2)}`;
  });
}

function drawBar({ scale }: Started): void {
  const canvas = byId<HTMLCanvasElement>("colour-bar");
  const width = canvas.clientWidth;
  const context = contextOf(canvas, width, canvas.clientHeight);
  const strip = new OffscreenCanvas(SHADES, 1);
  strip.getContext("2d")!.putImageData(new ImageData(paletteOf(scale), SHADES), 0, 0);
  context.drawImage(strip, 0, 16, width, 12);
  const span = scale.max - scale.min;
  const at = (value: number): number =>
    (width * ((value - scale.min) / span + OVERSHOOT)) / (1 + 2 * OVERSHOOT);
  context.textAlign = "center";
  for (const value of ticks(scale.min, scale.max, 4)) {
    context.fillRect(at(value) - 0.5, 28, 1, 4);
    context.fillText(short(value), at(value), 43);
  }
  for (const end of [scale.min, scale.max]) context.fillRect(at(end) - 0.5, 3, 1, 13);
  context.fillText("ω: initial range", width / 2, 11);
  context.fillText("below", at(scale.min) / 2, 11);
  context.fillText("above", (width + at(scale.max)) / 2, 11);
}

export function drawPanes(started: Started, bitmaps: ImageBitmap[], { camera: seen }: View): void {
  const { x0, y0, lx, ly } = started.settings.grid;
  const { whole, left, top, width, height, below } = frame();
  bitmaps.forEach((bitmap, i) => {
    const context = contextOf(canvases[i], whole, top + height + below);
    context.drawImage(bitmap, left, top, width, height);
    bitmap.close();
    if (left === 0) return;
    const marks = (
      origin: number,
      length: number,
      start: number,
      pixels: number,
    ): [string, number][] => {
      const from = origin + length * start;
      return ticks(from, from + length * seen.span, pixels / 90).map((value) => [
        short(value, 6),
        (pixels * (value - from)) / (length * seen.span),
      ]);
    };
    context.textAlign = "center";
    for (const [text, x] of marks(x0, lx, seen.left, width)) {
      context.fillRect(left + x - 0.5, top + height, 1, 4);
      context.fillText(
        text,
        Math.min(left + x, whole - context.measureText(text).width / 2),
        top + height + 15,
      );
    }
    context.textAlign = "right";
    for (const [text, y] of marks(y0, ly, seen.bottom, height)) {
      context.fillRect(left - 4, top + height - y - 0.5, 4, 1);
      context.fillText(text, left - 6, top + height - y + 4, left - 6);
    }
  });
  drawBar(started);
}

/** Everything in view as one picture, for downloads. Its sides are even, as video needs. */
export function compose(sheet: HTMLCanvasElement, resizes: boolean): void {
  const shown = FIGURES.filter(({ hidden }) => !hidden).toReversed();
  const [{ width, height }, bar, unit] = [
    canvases[0],
    byId<HTMLCanvasElement>("colour-bar"),
    devicePixelRatio,
  ];
  const [across, down] = [
    Math.max(shown.length * (width + 16 * unit), bar.width + 50 * unit),
    height + bar.height + 66 * unit,
  ];
  if (resizes)
    Object.assign(sheet, { width: 2 * Math.ceil(across / 2), height: 2 * Math.ceil(down / 2) });
  const context = sheet.getContext("2d")!;
  const zoom = Math.min(sheet.width / across, sheet.height / down);
  context.resetTransform();
  context.fillStyle = "white";
  context.fillRect(0, 0, sheet.width, sheet.height);
  context.scale(zoom, zoom);
  context.fillStyle = "#1c2430";
  shown.forEach((figure, i) => {
    const left = i * (width + 16 * unit);
    context.font = `bold ${14 * unit}px system-ui, 'Open Sans', sans-serif`;
    context.fillText(
      figure.querySelector("b")!.textContent,
      left + frame().left * unit,
      22 * unit,
      width,
    );
    context.font = `${12 * unit}px system-ui, 'Open Sans', sans-serif`;
    context.fillText(byId("time").textContent, left + frame().left * unit, 39 * unit, width);
    context.drawImage(figure.querySelector("canvas")!, left, 44 * unit);
  });
  context.drawImage(bar, 34 * unit, height + 56 * unit);
}
