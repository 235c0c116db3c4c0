/**
 * The Hartley transform of whole lines, or between walls the sine transform, in one dispatch that
 * reads and writes each cell once. Two real lines make one complex line, and a workgroup takes a few
 * such pairs. With a divisor, the same dispatch divides the modes and transforms them back.
 *
 * The entry point runs one to four FFTs from workgroup-fft.ts, each of which reads the one before
 * through a small function, and then loops over the line to write `modeAt(k)`:
 *   fromField   the lines, times Bluestein's chirp if their length has a large prime factor
 *   filtered    the last spectrum times Bluestein's filter, conjugated so that an FFT inverts it
 *   divided     the last transform's modes over k² + κ², and times the chirp as before
 */
import { periodOf } from "../src/grid/modes.ts";
import { COMPLEX } from "./butterfly.ts";
import type { LinePlan } from "./line-plan.ts";
import { FLOATS, type Shader, wgsl } from "./shader.ts";
import { COMPLEXES, type Divisor, inverseEigenvalue } from "./transform.wgsl.ts";
import { workgroupFft } from "./workgroup-fft.ts";

export interface LineJob {
  plan: LinePlan;
  lines: number;
  /** How the lines lie in the buffer. */
  storedAs: "rows" | "columns";
  /** Lines that are divided run along the divisor's y, however they are stored. */
  divisor?: Divisor;
}

export function workgroupsOf({ plan, lines }: LineJob): number {
  return Math.ceil(lines / (2 * plan.pairs));
}

/** The input of each FFT, in order. */
export function stagesOf({ plan, divisor }: LineJob): string[] {
  const convolution = plan.length === periodOf(plan.axis) ? [] : ["filtered"];
  return ["fromField", ...convolution, ...(divisor ? ["divided", ...convolution] : [])];
}

/** The buffers that are read and written, which are one for work in place, as one cannot be bound twice. */
export interface LineAccess {
  source: string;
  out: string;
  adds?: boolean;
  /** A variable that holds where the field begins in them. */
  start?: string;
}

/** Two columns that move as one vector use all of each memory transaction. */
function movesVectors({ storedAs, lines }: LineJob, { start }: LineAccess): boolean {
  return storedAs === "columns" && lines % 2 === 0 && start === undefined;
}

function fieldAccess(job: LineJob, access: LineAccess): string {
  const { source, out, adds, start = "0u" } = access;
  const sets = adds ? "+=" : "=";
  return wgsl`
#if ${movesVectors(job, access)}
fn readPair(i: u32) -> vec2f { return ${source}[(i * LINES + lines.x) / 2u]; }
fn writePair(i: u32, values: vec2f) { ${out}[(i * LINES + lines.x) / 2u] ${sets} values; }
#else
fn cellsAt(i: u32) -> vec2u {
  return ${start} + ${job.storedAs === "rows" ? "lines * POINTS + i" : "i * LINES + lines"};
}

fn readPair(i: u32) -> vec2f {
  let at = cellsAt(i);
  return vec2(${source}[at.x], ${source}[at.y]);
}

fn writePair(i: u32, values: vec2f) {
  let at = cellsAt(i);
  ${out}[at.x] ${sets} values.x;
  if (LINES % 2u == 0u || lines.y != lines.x) { ${out}[at.y] ${sets} values.y; }
}
#endif`;
}

function stageInputs({ plan, divisor }: LineJob): string {
  const period = periodOf(plan.axis);
  return wgsl`
#if ${plan.length === period}
fn chirped(z: vec2f, i: u32) -> vec2f { return z; }
fn dftAt(k: u32) -> vec2f { return spectrumAt(k); }
#else
// The tables hold the twiddles, then Bluestein's filter and chirp.
fn chirped(z: vec2f, i: u32) -> vec2f { return times(z, tables[${2 * plan.length}u + i]); }
fn dftAt(k: u32) -> vec2f { return chirped(conjugate(spectrumAt(k)), k); }
fn filtered(i: u32) -> vec2f { return conjugate(times(spectrumAt(i), tables[${plan.length}u + i])); }
#endif

#if ${plan.axis.periodic}
fn isInside(i: u32) -> bool { return ${plan.length === period ? "true" : "i < POINTS"}; }

// Modes k and -k together part the two real transforms.
fn modeAt(k: u32) -> vec2f {
  let z = dftAt(k);
  let w = dftAt(select(POINTS - k, 0u, k == 0u));
  return 0.5 * vec2((z.x + w.x) - (z.y - w.y), (z.y + w.y) + (z.x - w.x));
}
#else
fn isInside(i: u32) -> bool { return i - 1u < POINTS - 2u; }

// An odd real line has an imaginary spectrum, so the two lines never mix.
fn modeAt(k: u32) -> vec2f {
  let z = dftAt(k);
  return select(vec2(0.0), vec2(-z.y, z.x), isInside(k));
}
#endif

fn fromField(i: u32) -> vec2f {
  let n = min(i, POINTS - 1u);
  return select(vec2(0.0), chirped(readPair(n), n), isInside(i));
}

#if ${divisor !== undefined}
${divisor ? inverseEigenvalue(divisor) : ""}

fn divided(i: u32) -> vec2f {
  let k = min(i, POINTS - 1u);
  let inverses = vec2(inverseAt(lines.x, k), inverseAt(lines.y, k));
  return select(vec2(0.0), chirped(modeAt(k) * inverses, k), isInside(i));
}
#endif`;
}

/** Statements that give a thread its `lines`. It has none of its own if the `first` is past the last. */
export const ownLines = (job: LineJob): string => wgsl`
  if (group >= ${workgroupsOf(job)}u) { return; }
  joinPair(lane);
  // Spare threads repeat the last pair, as all must reach the barriers. An odd line pairs with itself.
  let first = 2u * (group * PAIRS + pair);
  lines = min(min(first, (LINES - 1u) & ~1u) + vec2(0u, 1u), vec2(LINES - 1u));`;

export function lineShader(job: LineJob, access: LineAccess): Shader {
  const [{ plan, lines, storedAs, divisor }, { source, out }] = [job, access];
  const type = movesVectors(job, access) ? COMPLEXES : FLOATS;
  return {
    label: `${divisor ? "solve" : "transform"} ${storedAs}`,
    workgroupSize: plan.pairs * plan.threads,
    reads: { tables: COMPLEXES, ...(source !== out && { [source]: type }) },
    writes: { [out]: type },
    declarations: `
${COMPLEX}
const POINTS = ${plan.axis.points}u;
const LINES = ${lines}u;
var<private> lines: vec2u;
${fieldAccess(job, access)}
${stageInputs(job)}
${workgroupFft(plan, stagesOf(job))}`,
    body: wgsl`${ownLines(job)}
  runFfts();
#if ${source === out}
  storageBarrier();
#endif
  if (first >= LINES) { return; }
  for (var k = worker; k < POINTS; k += ${plan.threads}u) { writePair(k, modeAt(k)); }`,
  };
}
