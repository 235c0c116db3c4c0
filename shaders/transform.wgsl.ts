/**
 * The Hartley transform along one axis, in several dispatches: for emulators, and for lines too long
 * for workgroup memory. Two real lines make one complex line, which Stockham's autosort FFT
 * transforms, within Bluestein's convolution if its length has a large prime factor. Each pass moves
 * 8 bytes a cell on a periodic axis and 16 between walls. Twiddles come from the host's float64.
 *
 *   fftShader      one pass: a thread calls `load` for each operand, runs one butterfly, and stores it
 *   unpackShader   a thread parts modes k and −k of the two lines, and may divide them by k² + κ²
 */
import { workingLength } from "../src/backend/fourier.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { periodOf } from "../src/grid/modes.ts";
import { butterfly, COMPLEX, namer, twiddlePowers } from "./butterfly.ts";
import { gridConstants } from "./common.wgsl.ts";
import { f32, FLOATS, indices, type Shader, wgsl } from "./shader.ts";

export interface Lines {
  grid: Grid;
  along: 0 | 1;
  /** Pairs of lines in one batch, which bounds the scratch memory. */
  batch: number;
}

/** A pass reads the field, the pass before, or that times the filter of Bluestein's convolution. */
export type Source = "field" | "scratch" | "filtered";

export const COMPLEXES = "array<vec2f>";

/** Neighbouring threads take neighbouring addresses: along a row, or across columns. */
function layout({ grid, along, batch }: Lines): string {
  const axes = axesOf(grid);
  const period = periodOf(axes[along]);
  return wgsl`
${gridConstants(grid)}
${COMPLEX}
const POINTS = ${axes[along].points}u;
const LINES = ${axes[1 - along].points}u;
const PERIOD = ${period}u;
const LENGTH = ${workingLength(period)}u;
const BATCH = ${batch}u;
const WALLED = ${!axes[along].periodic};
// The tables hold the twiddles, then Bluestein's filter and chirp.
const FILTER = LENGTH;
const CHIRP = 2u * LENGTH;

#if ${along === 0}
fn inField(line: u32, i: u32) -> u32 { return line * NX + i; }
fn inScratch(pair: u32, i: u32) -> u32 { return pair * LENGTH + i; }
fn jobOf(id: u32, perLine: u32) -> vec2u { return vec2(id / perLine, id % perLine); }
#else
fn inField(line: u32, i: u32) -> u32 { return i * NX + line; }
fn inScratch(pair: u32, i: u32) -> u32 { return i * BATCH + pair; }
fn jobOf(id: u32, perLine: u32) -> vec2u { return vec2(id % BATCH, id / BATCH); }
#endif`;
}

function prologue(perLine: string): string {
  return `
  let job = jobOf(id, ${perLine});
  let pair = job.x;
  let line = 2u * (params.firstPair + pair);
  if (pair >= BATCH || job.y >= ${perLine} || line >= LINES) { return; }`;
}

function isChirped({ grid, along }: Lines): boolean {
  const period = periodOf(axesOf(grid)[along]);
  return workingLength(period) !== period;
}

function loader(lines: Lines, source: Source): string {
  return wgsl`
fn load(pair: u32, line: u32, i: u32) -> vec2f {
#if ${source === "field"}
  let n = min(i, PERIOD - 1u);
  let point = select(n, PERIOD - n, WALLED && n >= POINTS);
  let value = vec2(source[inField(line, point)], source[inField(min(line + 1u, LINES - 1u), point)]);
  let isZero = (LENGTH > PERIOD && i != n) || (WALLED && (n == 0u || n == POINTS - 1u));
  let extended = select(select(value, -value, point != n), vec2(0.0), isZero);
  return ${isChirped(lines) ? "times(extended, tables[CHIRP + n])" : "extended"};
#elif ${source === "filtered"}
  return conjugate(times(source[inScratch(pair, i)], tables[FILTER + i]));
#else
  return source[inScratch(pair, i)];
#endif
}`;
}

/** One pass of `radix`, after passes whose radices multiply to `done`. */
export function fftShader(lines: Lines, source: Source, radix: number, done: number): Shader {
  const { code, declare } = namer();
  const twiddles = twiddlePowers(done > 1 ? radix - 1 : 0, declare);
  const inputs = indices(radix).map((r) => {
    const value = `load(pair, line, job.y + ${r}u * SPAN)`;
    return declare(twiddles[r] ? `times(${value}, ${twiddles[r]})` : value);
  });
  const stores = butterfly(inputs, declare).map(
    (value, r) => `out[inScratch(pair, first + ${r * done}u)] = ${value};`,
  );
  return {
    label: `fft radix ${radix}`,
    workgroupSize: 64,
    reads: { source: source === "field" ? FLOATS : COMPLEXES, tables: COMPLEXES },
    writes: { out: COMPLEXES },
    params: { firstPair: "u32" },
    declarations: `${layout(lines)}${loader(lines, source)}
const SPAN = LENGTH / ${radix}u;`,
    body: `${prologue("SPAN")}
  let k = job.y % ${done}u;
  let turn = k * (SPAN / ${done}u);
  let first = (job.y - k) * ${radix}u + k;
  ${[...code, ...stores].join("\n  ")}`,
  };
}

/** Divides a mode by k² + κ². Wavenumbers are in units of `fundamentals`, to stay in range. */
export interface Divisor {
  fundamentals: number[];
  periods: number[];
  kappaSquared: number;
  scale: number;
}

/** Declares `inverseAt(x, y)`, which is 0 for the mean. */
export function inverseEigenvalue({ fundamentals, periods, kappaSquared, scale }: Divisor): string {
  return `
fn wavenumberAt(x: u32, y: u32) -> vec2f {
  let mode = min(vec2(x, y), vec2u(${periods.join(", ")}) - vec2(x, y));
  return vec2f(mode) * vec2(${fundamentals.map(f32).join(", ")});
}

fn inverseAt(x: u32, y: u32) -> f32 {
  let k = wavenumberAt(x, y);
  return select(${f32(scale)} / max(dot(k, k) + ${f32(kappaSquared)}, 1e-30), 0.0, x + y == 0u);
}`;
}

/** What a transform does with its modes, besides storing them. */
export interface Ending {
  divisor?: Divisor;
  /** They are added to what is there. */
  adds?: boolean;
}

/** Parts the two real transforms. A thread takes modes k and −k, as each needs the other. */
export function unpackShader(lines: Lines, { divisor, adds }: Ending): Shader {
  const place = lines.along === 0 ? "k, line" : "line, k";
  return {
    label: "fft unpack",
    workgroupSize: 64,
    reads: { source: COMPLEXES, tables: COMPLEXES },
    writes: { out: FLOATS },
    params: { firstPair: "u32" },
    declarations: wgsl`
${layout(lines)}
${divisor ? inverseEigenvalue(divisor) : ""}

fn modeAt(pair: u32, k: u32) -> vec2f {
  let z = source[inScratch(pair, k)];
  return ${isChirped(lines) ? "times(conjugate(z), tables[CHIRP + k])" : "z"};
}

fn store(line: u32, k: u32, value: f32) {
  let isWall = WALLED && (k == 0u || k == POINTS - 1u);
  out[inField(line, k)] ${adds ? "+=" : "="} select(value, 0.0, isWall)${divisor ? ` * inverseAt(${place})` : ""};
}

fn part(line: u32, k: u32, z: vec2f, w: vec2f) {
  store(line, k, 0.5 * ((z.x + w.x) - (z.y - w.y)));
  if (LINES % 2u == 0u || line + 1u < LINES) { store(line + 1u, k, 0.5 * ((z.y + w.y) + (z.x - w.x))); }
}`,
    body: wgsl`${prologue("PERIOD / 2u + 1u")}
  let k = job.y;
  let mirror = select(PERIOD - k, 0u, k == 0u);
  let z = modeAt(pair, k);
  let w = modeAt(pair, mirror);
  part(line, k, z, w);
#if ${axesOf(lines.grid)[lines.along].periodic}
  if (mirror != k) { part(line, mirror, w, z); }
#endif`,
  };
}
