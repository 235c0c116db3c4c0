/** The picture and the plots of a dropped field. */
import { drawBar, drawFramed, drawnAspect, frameOf, pixelsOf, placeIn } from "./axes.ts";
import { previewCharts } from "./charts.ts";
import { byId, fillList, isChecked, onThemeChange } from "./dom.ts";
import { withFlagHints } from "./flag-hints.ts";
import { short } from "./numbers.ts";
import { Plots } from "./plots.ts";
import { engine, type Previewed } from "./remote.ts";

const canvas = byId<HTMLCanvasElement>("preview-canvas");
const plots = new Plots(byId("preview-plots"));
let shown: Previewed | undefined;

const aspect = (): number => drawnAspect(shown!.box.ly / shown!.box.lx);
const showsWaves = (): boolean => isChecked("preview-waves") && shown?.waves !== undefined;
const symbol = (): string =>
  showsWaves() ? "local wave activity" : `${shown!.name}${shown!.units && ` (${shown!.units})`}`;

async function draw(): Promise<void> {
  const drawn = shown;
  if (!drawn || byId("preview").hidden) return;
  canvas.parentElement!.style.setProperty("--aspect", String(aspect()));
  const frame = frameOf(canvas, aspect());
  const [width, height] = pixelsOf(frame).map((pixels) => Math.max(2, pixels));
  const { bitmap, scale } = await engine.paintPreview(width, height, showsWaves());
  if (drawn !== shown) return;
  drawFramed(canvas, frame, bitmap, drawn.box);
  drawBar(byId("preview-bar"), scale, symbol());
}

function notesOn(previewed: Previewed): string[] {
  const { slice, notices, masked, layout, hasCoordinates, isWalled, whyNoAreas, whyNoWaves } =
    previewed;
  return [
    slice && `This is the slice ${slice}.`,
    ...notices.map(withFlagHints),
    !hasCoordinates &&
      "The file has no coordinates. It is drawn by column and row, and measured as a unit square.",
    isWalled &&
      "Its edges are measured as walls. For periodic ones, use isoarea area with --boundary.",
    masked > 0 && `${masked} points are masked. They are grey, and are left out of every measure.`,
    layout === "curvilinear" &&
      "The grid is curvilinear. It is drawn by column and row, and measured on its true cells.",
    whyNoAreas && `Its areas are not measured. ${whyNoAreas}`,
    whyNoWaves && `Its wave activity is not measured. ${whyNoWaves}`,
  ].filter((note) => typeof note === "string" && note !== "") as string[];
}

export function showPreview(previewed?: Previewed): void {
  shown = previewed;
  byId("preview-picture").hidden = !previewed;
  fillList("file-notices", previewed ? notesOn(previewed) : []);
  plots.show(previewed ? previewCharts(previewed) : []);
  if (!previewed) return;
  const { name, nx, ny, range, layout, waves } = previewed;
  const grid = layout === "spherical" ? "latitude–longitude" : layout;
  byId("preview-caption").textContent =
    `${name}, from ${short(range.min)} to ${short(range.max)}, on ${nx} × ${ny} ${grid} points`;
  byId("preview-waves").parentElement!.hidden = waves === undefined;
  void draw();
}

export function offerPreview(): void {
  new ResizeObserver(() => void draw()).observe(byId("preview-stage"));
  onThemeChange(() => void draw());
  byId("preview-waves").addEventListener("change", draw);
  canvas.addEventListener("pointermove", async (event) => {
    const place = placeIn(canvas, frameOf(canvas, aspect()), event);
    if (Math.min(...place) < 0 || Math.max(...place) > 1) return;
    const { x, y, value } = await engine.probePreview(place, showsWaves());
    byId("preview-probe").textContent =
      `At (${short(x, 5)}, ${short(y, 5)}): ${Number.isNaN(value) ? "masked" : short(value, 4)}`;
  });
}
