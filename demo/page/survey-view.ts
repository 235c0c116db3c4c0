/** The picture and the plots of a dropped field. */
import { drawBar, drawFramed, drawnAspect, frameOf, pixelsOf, placeIn } from "./axes.ts";
import { surveyCharts } from "./charts.ts";
import { byId, fillList, isChecked, onThemeChange } from "./dom.ts";
import { withFlagHints } from "./flag-hints.ts";
import { short } from "./numbers.ts";
import { Plots } from "./plots.ts";
import { engine, type Surveyed } from "./remote.ts";

const canvas = byId<HTMLCanvasElement>("survey-canvas");
const plots = new Plots(byId("survey-plots"));
let shown: Surveyed | undefined;

const aspect = (): number => drawnAspect(shown!.box.ly / shown!.box.lx);
const showsWaves = (): boolean => isChecked("survey-waves") && shown?.waves !== undefined;
const symbol = (): string =>
  showsWaves() ? "local wave activity" : `${shown!.name}${shown!.units && ` (${shown!.units})`}`;

async function draw(): Promise<void> {
  const drawn = shown;
  if (!drawn || byId("survey").hidden) return;
  canvas.parentElement!.style.setProperty("--aspect", String(aspect()));
  const frame = frameOf(canvas, aspect());
  const [width, height] = pixelsOf(frame).map((pixels) => Math.max(2, pixels));
  const { bitmap, scale } = await engine.paintSurvey(width, height, showsWaves());
  if (drawn !== shown) return;
  drawFramed(canvas, frame, bitmap, drawn.box);
  drawBar(byId("survey-bar"), scale, symbol());
}

function notesOn(surveyed: Surveyed): string[] {
  const { slice, notices, masked, layout, hasCoordinates, isWalled, whyNoAreas, whyNoWaves } =
    surveyed;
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

export function showSurvey(surveyed?: Surveyed): void {
  shown = surveyed;
  byId("survey-picture").hidden = !surveyed;
  fillList("file-notices", surveyed ? notesOn(surveyed) : []);
  plots.show(surveyed ? surveyCharts(surveyed) : []);
  if (!surveyed) return;
  const { name, nx, ny, range, layout, waves } = surveyed;
  const grid = layout === "spherical" ? "latitude–longitude" : layout;
  byId("survey-caption").textContent =
    `${name}, from ${short(range.min)} to ${short(range.max)}, on ${nx} × ${ny} ${grid} points`;
  byId("survey-waves").parentElement!.hidden = waves === undefined;
  void draw();
}

export function offerSurvey(): void {
  new ResizeObserver(() => void draw()).observe(byId("survey-stage"));
  onThemeChange(() => void draw());
  byId("survey-waves").addEventListener("change", draw);
  canvas.addEventListener("pointermove", async (event) => {
    const place = placeIn(canvas, frameOf(canvas, aspect()), event);
    if (Math.min(...place) < 0 || Math.max(...place) > 1) return;
    const { x, y, value } = await engine.probeSurvey(place, showsWaves());
    byId("survey-probe").textContent =
      `At (${short(x, 5)}, ${short(y, 5)}): ${Number.isNaN(value) ? "masked" : short(value, 4)}`;
  });
}
