/** `isoarea plot`: a saved variable as a moving picture, or as a page of frames and diagnostics. */
import { basename } from "node:path";
import type { Command } from "commander";
import { badInput, brief } from "../base/errors.ts";
import { rangeOf } from "../base/values.ts";
import type { Chart, Page } from "../figures/frames.ts";
import type { Sheet } from "../figures/pictures.ts";
import type { Colours } from "../figures/svg.ts";
import { SMOOTH } from "../flow-map/request.ts";
import { axisNamed, chooseVariable, fieldsOf, horizontalAxes } from "../io/fields/choose.ts";
import { savedCase } from "../io/fields/field.ts";
import { seriesAlong } from "../io/fields/series.ts";
import { coordinateOf, isTime } from "../io/formats/axes.ts";
import { type Container, printable, type Variable } from "../io/formats/container.ts";
import { type Loaded, loadSlice, mentionSlice, openFile, withNotices } from "../io/inputs/load.ts";
import { about } from "../io/inputs/store.ts";
import { MEMBER, membersIn, oneMemberOf } from "../io/run-members.ts";
import { notice, progressBar } from "./console.ts";
import { type FileFlags, number, numbers, type OutputFlags, withFileFlags } from "./flags.ts";
import { withOutputFlags } from "./flags.ts";
import { disk } from "./input.ts";
import { checkOutputs, extensionOf, figureMakers, pixelsOf, writeOutputs } from "./output.ts";

interface PlotFlags extends FileFlags, OutputFlags {
  range?: number[];
  fps?: number;
  width?: number;
}

const PAGE_FRAMES = 6;
const USUAL = { fps: 10, width: 480 };

const EXAMPLES = `
Examples:
  isoarea plot run.nc --out movie.gif --out page.png
  isoarea plot run.nc --var dye --range=-1,1 --out dye.gif
  isoarea plot ocean.nc --var psi --select layer=1 --out deep.gif
  isoarea plot ensemble.nc --select member=3 --out third.png`;

const loadFigures = async () => ({
  ...(await import("../figures/frames.ts")),
  ...(await import("../figures/movie.ts")),
  ...(await import("../figures/pictures.ts")),
  ...(await import("../figures/run-charts.ts")),
  ...(await import("../figures/svg.ts")),
});
type Figures = Awaited<ReturnType<typeof loadFigures>>;

/** What can be drawn of a variable: its movie's frames one by one, and its page. */
interface Subject {
  count: number;
  colours: Colours;
  frame(
    index: number,
    side: number,
  ): { drawing: string; field?: ReturnType<Figures["fieldFrame"]>["field"] };
  page(): Page;
}

const shortened = (value: number): string =>
  Math.abs(value) < 1e5 ? brief(value) : Number(brief(value)).toExponential();

function checkFlags({ out, range, fps = USUAL.fps, width = USUAL.width }: PlotFlags): void {
  if (!out) throw badInput("Say where the picture goes: --out FILE.gif, .png or .svg.");
  if (range && !(range.length === 2 && range[0] < range[1]))
    throw badInput(
      "--range takes the colour scale's two ends, the lower first, as in --range=-1,1.",
    );
  if (!(fps >= 0.1 && fps <= 50))
    throw badInput(`--fps must be from 0.1 to 50, not ${fps}. Browsers slow a faster GIF down.`);
  if (!(Number.isInteger(width) && width >= 64 && width <= 2048))
    throw badInput(`--width must be a whole number of pixels from 64 to 2048, not ${width}.`);
}

/** A run with no tracer has no omega, and one with no field of its own shows its first tracer. Late samples of a map are speckled. */
function defaultName(container: Container): string | undefined {
  if (!container.attributes.isoarea_format) return undefined;
  const names = fieldsOf(container)
    .filter(({ dimensions }) => dimensions[0] === "time")
    .map(({ name }) => name);
  const { initial, flow, tracers = {} } = savedCase(container) ?? {};
  const [tracer] = initial === "0" && flow?.stream !== undefined ? Object.keys(tracers) : [];
  return tracer ?? [SMOOTH, "omega", "ftle"].find((name) => names.includes(name)) ?? names[0];
}

function sheetOf(field: Loaded, figures: Figures): Sheet {
  if (field.coordinates)
    return figures.sheetOf(field.coordinates, field, figures.axisNamesOf(field));
  const [x, y] = [field.nx, field.ny].map((length) => Array.from({ length }, (_, i) => i));
  return figures.sheetOf({ x, y }, field, ["column", "row"]);
}

function fieldSubject(
  path: string,
  container: Container,
  variable: Variable,
  flags: PlotFlags,
  figures: Figures,
): Subject {
  const selected = Object.keys(flags.select ?? {}).map((key) => axisNamed(variable, key));
  const taken = [...selected, ...horizontalAxes(container, variable, selected)];
  const open = [...variable.shape.keys()].filter((axis) => !taken.includes(axis));
  const along =
    open.find((axis) =>
      isTime(variable.dimensions[axis], coordinateOf(container, variable, axis)),
    ) ?? open.find((axis) => variable.shape[axis] > 1);
  const series = along === undefined ? undefined : seriesAlong(container, variable, along);
  const load = (frame: number): Loaded => {
    const rest = open.map((axis) => [variable.dimensions[axis], axis === along ? frame : 0]);
    const select = { ...flags.select, ...Object.fromEntries(rest) };
    return withNotices(disk, path, loadSlice(container, { var: variable.name, select }));
  };
  const [first, frames] = [load(0), [...(series?.values ?? [0]).keys()]];
  mentionSlice(disk, path, first, series ? [series.name] : []);
  const [sheet, title] = [sheetOf(first, figures), figures.titleOf(variable)];
  const ends = flags.range ?? frames.flatMap((frame) => Object.values(rangeOf(load(frame).values)));
  const range = rangeOf(ends.filter(Number.isFinite));
  // White stands for 0 between red and blue, so a lopsided range of the user's takes the other colours.
  const isLopsided = flags.range && range.min !== -range.max;
  const colours = isLopsided
    ? { ...figures.coloursFor({ min: 0, max: 1 }), ...range }
    : figures.coloursFor(range);
  const others = (first.slice ?? "")
    .split(", ")
    .filter((part) => part && !part.startsWith(`${series?.name} =`))
    .map((part) => part.replace(/ \(index.*/, ""));
  const labelOf = (frame: number): string => {
    if (!series) return "";
    const { kind, name, values, labels, attributes } = series;
    if (kind === "dates") return labels[frame];
    const isPlain = kind === "values" && /^1?$/.test(attributes.units ?? "");
    return `${name === "time" ? "t" : printable(name)} = ${isPlain ? shortened(values[frame]) : labels[frame]}`;
  };
  return {
    count: frames.length,
    colours,
    frame: (index, side) =>
      figures.fieldFrame(
        load(index).values,
        sheet,
        colours,
        [title, labelOf(index)].filter(Boolean).join(", "),
        side,
      ),
    page: () => ({
      title: [`${title} in ${printable(basename(path), 60)}`, ...others].join(", "),
      frames: {
        sheet,
        colours,
        items: figures
          .spread(frames, PAGE_FRAMES)
          .map((frame) => ({ label: labelOf(frame), values: load(frame).values })),
      },
      charts: figures.runCharts(container),
    }),
  };
}

/** A spectrum moves on fixed axes, and a diagnostic is drawn as it goes. */
function chartSubject(
  path: string,
  container: Container,
  variable: Variable,
  figures: Figures,
): Subject {
  const isSpectrum = figures.isSpectrum(variable);
  const whole = isSpectrum
    ? figures.spectrumChart(container, variable)
    : figures.lineChart(container, figures.titleOf(variable), [variable]);
  const at = (frame: number): Chart =>
    isSpectrum
      ? {
          ...whole,
          title: `${whole.title}, ${whole.curves[frame].name}`,
          curves: [whole.curves[frame]],
        }
      : {
          ...whole,
          curves: [{ ...whole.curves[0], xs: Array.from(whole.curves[0].xs).slice(0, frame + 1) }],
        };
  return {
    count: variable.shape[0],
    colours: figures.coloursFor({ min: -1, max: 1 }),
    frame: (index, side) => ({ drawing: figures.chartFrame(at(index), whole, side) }),
    page: () => ({
      title: printable(basename(path), 40),
      charts: [{ ...whole, curves: figures.spread(whole.curves, PAGE_FRAMES) }],
    }),
  };
}

async function movieOf(
  subject: Subject,
  { fps = USUAL.fps, width = USUAL.width }: PlotFlags,
  { Movie }: Figures,
) {
  const movie = new Movie(subject.colours, fps);
  const bar = progressBar(0, subject.count, (done) => `frame ${done} of ${subject.count}`);
  try {
    for (let index = 0; index < subject.count; index++) {
      const { drawing, field } = subject.frame(index, width);
      movie.add(await pixelsOf(drawing), field);
      bar.update(index + 1);
    }
  } finally {
    bar.stop();
  }
  return movie.finish();
}

/** The file, or of an ensemble's the chosen member, with the flags that are left and words for a title. */
function withOneMember(
  path: string,
  whole: Container,
  flags: PlotFlags,
): [Container, PlotFlags, string[]] {
  const count = membersIn(whole);
  if (count === undefined) return [whole, flags, []];
  const { [MEMBER]: asked, ...select } = flags.select ?? {};
  const member = [...Array(count).keys()].at(Number(asked ?? 0));
  if (member === undefined || !Number.isInteger(Number(asked ?? 0)))
    throw badInput(
      `${path} has members 0 to ${count - 1}, and no member ${printable(String(asked))}. Choose one with --select member=0.`,
    );
  if (asked === undefined && count > 1)
    notice(
      `${path} has ${count} members, and this draws member 0. Choose another with --select member=1.`,
    );
  const rest = { ...flags, select: Object.keys(select).length > 0 ? select : undefined };
  return [oneMemberOf(whole, member), rest, [`member ${member}`]];
}

async function plot(path: string, given: PlotFlags): Promise<void> {
  checkFlags(given);
  checkOutputs(given, [".gif", ".png", ".svg"], [path]);
  const [container, flags, member] = withOneMember(path, await openFile(disk, path, given), given);
  const figures = await loadFigures();
  const subject = await about(path, () => {
    const name = flags.var ?? defaultName(container);
    const curve = container.variables.find(
      (variable) =>
        variable.name === name &&
        variable.read &&
        (variable.shape.length === 1 || figures.isSpectrum(variable)),
    );
    if (curve && (flags.range ?? flags.select))
      throw badInput(
        `${printable(curve.name)} is drawn as a curve, so it takes no --range or --select.`,
      );
    return curve
      ? chartSubject(path, container, curve, figures)
      : fieldSubject(path, container, chooseVariable(container, name), flags, figures);
  });
  if (subject.count < 3 && flags.out!.some((name) => extensionOf(name) === ".gif"))
    notice(
      `${path} has ${subject.count === 1 ? "one frame" : "two frames"}, so the picture hardly moves. A run saves more with --save-every.`,
    );
  await writeOutputs(flags, {
    ".gif": () => about(path, () => movieOf(subject, flags, figures)),
    ...figureMakers(() =>
      about(path, () => {
        const page = subject.page();
        return figures.pageFigure({ ...page, title: [page.title, ...member].join(", ") });
      }),
    ),
  });
}

export function addPlot(program: Command): void {
  const command = program
    .command("plot")
    .description(
      "draw a saved variable as a moving picture, or as a page of frames and diagnostics",
    )
    .argument("<run.nc>", "a run file, or any file of fields")
    .option(
      "--range <LOW,HIGH>",
      "the ends of the colour scale (default: the range of all frames)",
      numbers("--range"),
    )
    .option("--fps <n>", `frames in a second (default: ${USUAL.fps})`, number("--fps"))
    .option(
      "--width <pixels>",
      `the longer side of a moving field (default: ${USUAL.width})`,
      number("--width"),
    );
  withOutputFlags(withFileFlags(command), ".gif a moving picture, .png or .svg a page")
    .addHelpText("after", EXAMPLES)
    .action(plot);
}
