/**
 * All that acts on a Fourier mode alone, in one pass over every layer: damping, stirring, the
 * inversion for ψ, and their budgets by Parseval's theorem. Modes are replaced by their change and
 * not by their new value, so that the rounding of the transforms never touches the field itself.
 *
 * For layer J it emits `wJ`, the mode now, scaled so that squares add to the mean of ω², and `cJ`,
 * its change so far. The body damps for the time behind, stirs, stores ψ, and damps for the time ahead.
 */
import { mixIn, RING_FLOOR, ringStrength, unitOf } from "../src/backend/mode-numerics.ts";
import {
  changedLayers,
  type Entry,
  membersOf,
  modalColumns,
  type ModalSpec,
} from "../src/backend/sources.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { fundamentalOf, parsevalFactor, periodOf } from "../src/grid/modes.ts";
import type { ModeVisit } from "./line-modes.wgsl.ts";
import { f32, FLOATS, indices, unroll, wgsl } from "./shader.ts";
import { pitchOf } from "./stacked.ts";

/** exp alone would lose the digits of a small decay, which is the usual one. */
export const DECAY = wgsl`
// (x - 1 + exp(-x)) / x², for x below a half.
fn nearlyHalf(x: f32) -> f32 {
  return 0.5 - x * (${1 / 6} - x * (${1 / 24} - x * (${1 / 120} - x * (${1 / 720} - x * (${1 / 5040} - x * ${1 / 40320})))));
}

fn meanDecay(x: f32) -> f32 {
  let near = min(x, 0.5);
  return select((1.0 - exp(-min(x, 80.0))) / max(x, 0.5), 1.0 - near * nearlyHalf(near), x < 0.5);
}`;

/** Declares `waves(point)`, a mode's signed numbers, and `squareAt`, its k² in units of the least. */
export function wavenumbers(grid: Grid): string {
  const axes = axesOf(grid);
  return wgsl`
const PERIODS = vec2i(${axes.map(periodOf).join(", ")});

fn waves(point: vec2u) -> vec2i {
  let index = vec2i(point);
  return select(index, index - PERIODS, 2 * index > PERIODS);
}

fn squareAt(mode: vec2i) -> f32 {
  let k = vec2f(mode) * vec2(${axes.map((axis) => f32(fundamentalOf(axis) / unitOf(grid))).join(", ")});
  return dot(k, k);
}`;
}

const SCRAMBLE = wgsl`
fn scramble(word: u32) -> u32 {
  let once = (word ^ (word >> 16u)) * 0x85ebca6bu;
  let twice = (once ^ (once >> 13u)) * 0xc2b2ae35u;
  return twice ^ (twice >> 16u);
}`;

type Book = (entry: Entry, amount: string) => string;

/** Expressions in the gains `gM` of the vertical modes. */
function algebra({ inversion: { shares, shapes } }: ModalSpec) {
  const layers = indices(shares.length);
  const sum = (term: (j: number) => string): string => `(${layers.map(term).join(" + ")})`;
  return {
    sum,
    response: (j: number): string => sum((m) => `${f32(shares[j] * shapes[m][j] ** 2)} * g${m}`),
    /** Names the vertical modes of the layers named `from`. */
    project: (name: string, from: string): string =>
      unroll(
        shares.length,
        (m) => `let ${name}${m} = ${sum((j) => `${f32(shares[j] * shapes[m][j])} * ${from}${j}`)};`,
      ),
    psi: (j: number, modes: string): string =>
      sum((m) => `${f32(shapes[m][j])} * g${m} * ${modes}${m}`),
  };
}

/** Books a change in half a mode's square, in the top layer. */
function bookTop(spec: ModalSpec, book: Book, term: "Forcing" | "Stirring", half: string): string {
  const share = f32(spec.inversion.shares[0]);
  return (
    book(`energy${term}`, `${share} * top * ${half}`) +
    book(`enstrophy${term}`, `2.0 * ${share} * ${half}`)
  );
}

/** The same for a loss to the top layer's own damping, shared between the two kinds as their rates are. */
function bookLoss(spec: ModalSpec, book: Book, half: string): string {
  const share = f32(spec.inversion.shares[0]);
  return (["Drag", "Viscosity"] as const)
    .map((term) => {
      const rate = term === "Viscosity" ? "viscous" : "topDrag";
      const part = `(${share} * ${half} * (${rate} / max(viscous + topDrag, 1e-30)))`;
      return book(`energy${term}`, `-top * ${part}`) + book(`enstrophy${term}`, `-2.0 * ${part}`);
    })
    .join("");
}

/** A forcing is taken as linear in time between its scales at the two ends. */
function dampOne(spec: ModalSpec, book: Book, time: string): string {
  const [from, to] = time === "params.behind" ? ["before", "now"] : ["now", "after"];
  return wgsl`
    {
      let x = (viscous + pull) * ${time};
      let mean = meanDecay(x);
      var work = 0.0;
      var change = -x * mean * w0;
#if ${spec.steady !== undefined}
      let push = steady[point.y * NX + point.x] * NORM * ${time} * vec2(params.${from}, params.${to} - params.${from});
      let second = select((1.0 - mean) / max(x, 0.5), nearlyHalf(min(x, 0.5)), x < 0.5);
      let third = select((0.5 - second) / max(x, 0.1), ${1 / 6} - x / 24.0, x < 0.1);
      work = (push.x + 0.5 * push.y) * (w0 * mean + dot(push, vec2(second, third)));
      change += dot(push, vec2(mean, second));
      ${bookTop(spec, book, "Forcing", "work")}
#endif
      ${bookLoss(spec, book, "(work - change * (w0 + 0.5 * change))")}
      w0 += change;
      c0 += change;
    }`;
}

/** Drag changes the bottom layer alone, whose ψ decays at the rate `pull`. Viscosity shrinks all alike. */
function dampMany(spec: ModalSpec, book: Book, time: string): string {
  const { shares } = spec.inversion;
  const [n, b] = [shares.length, shares.length - 1];
  const { sum, project, psi } = algebra(spec);
  return wgsl`
    {
      ${project("m", "w")}
      let own = ${psi(b, "m")} / max(bottom, 1e-30);
      let shrink = viscous * ${time} * meanDecay(viscous * ${time});
      let x = pull * ${time};
      let dragged = x * meanDecay(x) * own * (1.0 - shrink);
      ${unroll(n, (j) => `let d${j} = -shrink * w${j}${j === b ? " - dragged" : ""};`)}
      let fast = own * meanDecay(2.0 * (x + viscous * ${time}));
      let slow = (w${b} - own) * meanDecay(x + 2.0 * viscous * ${time});
      let byDrag = ${f32(-shares[b])} * x * own * vec2(bottom * fast, 2.0 * (fast + slow));
      ${book("energyDrag", "byDrag.x")}${book("enstrophyDrag", "byDrag.y")}
      ${project("e", "d")}
      ${book("energyViscosity", `${sum((m) => `g${m} * e${m} * (m${m} + 0.5 * e${m})`)} - byDrag.x`)}
      ${book("enstrophyViscosity", `${sum((m) => `e${m} * (2.0 * m${m} + e${m})`)} - byDrag.y`)}
      ${unroll(n, (j) => `w${j} += d${j}; c${j} += d${j};`)}
    }`;
}

/** A kick is what is left, at a step's end, of white noise that acted all through it. */
function stir(spec: ModalSpec, book: Book): string {
  const { grid, ring, inversion } = spec;
  if (!ring) return "";
  const { project, psi } = algebra(spec);
  const [unit, share] = [unitOf(grid), f32(inversion.shares[0])];
  return wgsl`
    {
      let offset = (sqrt(k2) - ${f32(ring.wavenumber / unit)}) * ${f32(unit / ring.width)};
      let isMode = (k2 > 0.0) & all(PERIODIC | ((mode > vec2(0)) & (2 * mode < PERIODS)));
      let shape = max(0.0, exp(-min(0.25 * offset * offset, 80.0)) - ${f32(RING_FLOOR)});
      let size = f32(isMode) * shape * sqrt(params.stirred) * ${f32(ringStrength(ring, grid, inversion).size)};
      let left = meanDecay(2.0 * (viscous + topDrag) * params.stirred);
      let draw = scramble(scramble(member.z ^ params.step) + 0x9e3779b9u) + 0x9e3779b9u;
      let bits = scramble(scramble(draw + bitcast<u32>(mode.x)) + bitcast<u32>(mode.y));
      let kick = select(size, -size, bits >= 0x80000000u) * sqrt(left);
      ${project("m", "w")}
      ${book("energyStirring", `${share} * kick * ${psi(0, "m")}`)}
      ${book("enstrophyStirring", `2.0 * ${share} * kick * w0`)}
      ${bookTop(spec, book, "Stirring", "(0.5 * size * size)")}
      ${bookLoss(spec, book, "(0.5 * size * size * (1.0 - left))")}
      w0 += kick;
      lagging = params.lag * kick;
      c0 += kick;
    }`;
}

/** For each member, in the units of the modes: a root of its viscosity, its drag, and the bits of its seed. */
export function memberTerms(spec: ModalSpec): Uint32Array {
  const [{ order, inversion }, unit, members] = [spec, unitOf(spec.grid), membersOf(spec)];
  const numbers = members.flatMap(({ viscosity, drag }) => [
    viscosity ** (1 / order) * unit ** 2,
    drag * unit ** (2 - 2 * inversion.power),
    0,
    0,
  ]);
  const words = new Uint32Array(
    Float32Array.from(numbers, (number) => Math.min(3.4e38, number)).buffer,
  );
  members.forEach(({ seed }, m) => (words[4 * m + 2] = mixIn(1, seed)));
  return words;
}

/** A plane of the dispatch is a member. With `applies`, changes are stored and booked; without, only ψ is. */
export function modalVisit(spec: ModalSpec, applies: boolean): ModeVisit {
  const { grid, inversion, viscosity, order, drag, ring, steady } = spec;
  const pitch = pitchOf(grid);
  const { response, project, psi } = algebra(spec);
  const [n, unit] = [inversion.shares.length, unitOf(grid)];
  const columns = applies ? modalColumns(spec).map(({ entry }) => entry) : [];
  // Gains are in units of the gravest mode's.
  const gainUnit = unit ** (-2 * inversion.power);
  const book: Book = (entry, amount) =>
    columns.includes(entry)
      ? `sums[${columns.indexOf(entry)}] += (${amount})${entry.startsWith("energy") ? ` * ${f32(gainUnit)}` : ""};\n`
      : "";
  const damp = (time: string): string =>
    viscosity + drag > 0 ? (n === 1 ? dampOne : dampMany)(spec, book, time) : "";
  const gain = (m: number): string =>
    `1.0 / ${inversion.power === 1 ? "" : "sqrt"}(max(k2, 0.5) + ${f32(inversion.kappaSquared[m] / unit ** 2)})`;
  const norm = Math.sqrt(parsevalFactor(grid));
  const back = 1 / (norm * periodOf(axesOf(grid)[0]) * periodOf(axesOf(grid)[1]));
  const changed = changedLayers(spec).map((is) => is && applies);
  const changes = changed.includes(true);
  return {
    label: applies ? "modes with sources" : "modes",
    grid,
    count: columns.length,
    changed,
    reads: { members: "array<vec4u>", ...(steady && { steady: FLOATS }) },
    writes: { modes: FLOATS },
    pitches: { modes: n * pitch },
    params: {
      first: "u32",
      psiStart: "u32",
      behind: "f32",
      ahead: "f32",
      stirred: "f32",
      lag: "f32",
      step: "u32",
      before: "f32",
      now: "f32",
      after: "f32",
    },
    declarations: `${wavenumbers(grid)}${DECAY}${ring ? SCRAMBLE : ""}\nconst NORM = ${f32(norm)};`,
    visit: wgsl`
    let member = members[params.first + plane];
    let mode = waves(point);
    let k2 = squareAt(mode);
    ${unroll(n, (m) => `let g${m} = f32(k2 > 0.0) * ${gain(m)};`)}
    ${unroll(n, (j) => `var w${j} = modes[${j * pitch}u + at] * NORM; var c${j} = 0.0;`)}
    let top = ${response(0)};
    let bottom = ${response(n - 1)};
    // A rate above 1e24 would overflow, and leaves nothing anyway.
    let root = min(k2 * bitcast<f32>(member.x), ${f32(1e24 ** (1 / order))});
    let viscous = ${indices(order)
      .map(() => "root")
      .join(" * ")};
    let pull = bitcast<f32>(member.y) * k2 * bottom;
    let topDrag = ${n === 1 ? "pull" : "f32(0.0)"};
    ${damp("params.behind")}
    var lagging = 0.0;
    ${stir(spec, book)}
    {
      ${unroll(n, (j) => `let seen${j} = w${j}${j === 0 ? " - lagging" : ""};`)}
      ${project("m", "seen")}
      ${unroll(n, (j) => `modes[params.psiStart + ${j * pitch}u + at] = ${psi(j, "m")} * ${f32(gainUnit * back)};`)}
    }
    ${applies ? damp("params.ahead") : ""}
    ${unroll(n, (j) => (changes ? `modes[${j * pitch}u + at] = c${j} * ${f32(back)};` : ""))}`,
  };
}
