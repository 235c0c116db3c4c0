/**
 * Writes FFTs that stay in workgroup memory, as WGSL functions and no entry point: `runFfts()`, which
 * loops over the inputs and calls one function for each pass, and `spectrumAt(k)` to read the result.
 * In a pass, every thread runs its butterflies in registers, waits at a barrier, and stores them.
 *
 * The algorithm is Stockham's autosort FFT. Before a pass, row s holds the DFT, of `done` points, of
 * every S-th input from s on, where S = length / done. Call it Y(s, k).
 *
 * Between walls the input is odd, and so are the rows, with w = exp(−2πi / done):
 *   Y(0, −k) = −Y(0, k)   and   Y(S − s, −k) = −wᵏ Y(s, k).
 * Only rows to S/2 are then kept or computed, which is the sine transform as a symmetric FFT. Unlike
 * the shortcut through a real FFT and a running sum, its error does not grow with the length.
 */
import { butterfly, foldedDft, namer, twiddlePowers } from "./butterfly.ts";
import { type FftPass, type LinePlan, tileSize } from "./line-plan.ts";
import { indices, unroll } from "./shader.ts";

/** Where the rows lie in a pair's slots, and which of them a butterfly reads and writes. */
interface Layout {
  declarations: string;
  /** Declares `row` and `k`, which name the butterfly, from `job`. */
  place: (pass: FftPass) => string;
  /** The highest power of the twiddle that a butterfly needs. */
  highestPower: (radix: number) => number;
  operand: (pass: FftPass, r: number, read: Read, twiddles: string[]) => string;
  /** Statements that store the results `z`. */
  stores: (pass: FftPass) => string;
}

/** An expression for Y(row, k), by the WGSL function `load` if it comes from the tile. */
type Read = (row: string, k: string, load: "loadAt" | "loadOrZero") => string;

const twiddled = (value: string, twiddle?: string): string =>
  twiddle ? `times(${value}, ${twiddle})` : value;

const stored = (store: string, { radix, done }: FftPass, r: number): string =>
  `${store}(row, k + ${r * done}u, ${done * radix}u, z[${r}]);`;

const WHOLE: Layout = {
  declarations: `
fn slotOf(row: u32, k: u32, done: u32) -> u32 { return row * done + k; }
fn spectrumAt(k: u32) -> vec2f { return loadAt(0u, k, LENGTH); }`,
  place: ({ done }) => `let row = job / ${done}u; let k = job % ${done}u;`,
  highestPower: (radix) => radix - 1,
  operand: ({ left }, r, read, twiddles) =>
    twiddled(read(`row + ${r * left}u`, "k", "loadAt"), twiddles[r]),
  stores: (pass) => unroll(pass.radix, (r) => stored("storeAt", pass, r)),
};

const HALF: Layout = {
  declarations: `
// Rows run backwards, so the low half of row 0 and the high half of row S/2 lie next to the rest.
fn slotOf(row: u32, k: u32, done: u32) -> u32 { return row * done + (done - 1u) / 2u - k; }

// Y(0, done/2) and Y(S/2, 0) are zero, and have no slot.
fn loadOrZero(row: u32, k: u32, done: u32) -> vec2f {
  let slot = slotOf(row, k, done);
  return select(vec2(0.0), tile[addressOf(min(slot, SLOTS - 1u))], slot < SLOTS);
}

// The high half of row 0 is kept as its mirror image.
fn storeHighAt(row: u32, k: u32, done: u32, z: vec2f) {
  storeAt(row, select(k, done - k, row == 0u), done, select(z, -z, row == 0u));
}

fn spectrumAt(k: u32) -> vec2f { return loadOrZero(0u, k, LENGTH); }`,
  place: ({ done }) => `let place = job + ${Math.floor((done - 1) / 2)}u;
  let row = place / ${done}u; let k = ${done - 1}u - place % ${done}u;`,
  highestPower: (radix) => Math.floor(radix / 2),
  operand({ radix, done, left }, r, read, twiddles) {
    const load = r === 0 || 2 * r === radix ? "loadOrZero" : "loadAt";
    if (2 * r < radix) return twiddled(read(`row + ${r * left}u`, "k", load), twiddles[r]);
    const mirror = read(`${(radix - r) * left}u - row`, `select(${done}u - k, 0u, k == 0u)`, load);
    const twiddle = twiddles[radix - r];
    return twiddled(`-${mirror}`, twiddle && `conjugate(${twiddle})`);
  },
  // Branches are few, as SwiftShader's time to compile a loop is exponential in their number.
  stores(pass) {
    const { radix, done, left } = pass;
    const statements = indices(radix).map((r) => {
      const statement = stored(2 * r < radix ? "storeAt" : "storeHighAt", pass, r);
      const mayLackSlot = (done * radix) % 2 === 0 && r === Math.floor(radix / 2);
      const middle = (done * radix) / 2 - r * done;
      return mayLackSlot ? `if ((row != 0u) | (k != ${middle}u)) { ${statement} }` : statement;
    });
    if (left % 2 === 1) return statements.join("\n");
    const low = statements.splice(0, radix / 2).join("\n");
    return [`if (row != ${left / 2}u) { ${low} }`, ...statements].join("\n");
  },
};

/** Declares `name()`, a pass that reads its operands with `read`. */
function passCode(plan: LinePlan, layout: Layout, pass: FftPass, name: string, read: Read): string {
  const { radix, done, left, butterflies } = pass;
  const { code, declare } = namer();
  const twiddles = twiddlePowers(done > 1 ? layout.highestPower(radix) : 0, declare);
  const operands = indices(radix).map((r) => declare(layout.operand(pass, r, read, twiddles)));
  const results = butterfly(operands, declare, foldedDft);
  const type = `array<vec2f, ${radix}>`;
  const rounds = Math.ceil(butterflies / plan.threads);
  const eachRound = (statement: (job: string, held: string) => string): string =>
    unroll(rounds, (round) => {
      const job = `worker + ${round * plan.threads}u`;
      const work = statement(job, `held${round}`);
      const isFull = (round + 1) * plan.threads <= butterflies;
      return isFull ? `  ${work}` : `  if (${job} < ${butterflies}u) { ${work} }`;
    });
  return `
fn ${name}_butterfly(job: u32) -> ${type} {
  ${layout.place(pass)}
  let turn = k * ${left}u;
  ${code.join("\n  ")}
  return array(${results.join(", ")});
}

fn ${name}_store(job: u32, z: ${type}) {
  ${layout.place(pass)}
${layout.stores(pass)}
}

fn ${name}() {
${unroll(rounds, (round) => `  var held${round}: ${type};`)}
${eachRound((job, held) => `${held} = ${name}_butterfly(${job});`)}
  workgroupBarrier();
${eachRound((job, held) => `${name}_store(${job}, ${held});`)}
  workgroupBarrier();
}`;
}

/**
 * One FFT for each of `inputs`, which names a function from an index to a `vec2f` that may read the
 * last spectrum. The caller declares `tables`, which starts with the twiddles, and first calls
 * `joinPair(lane)`.
 */
export function workgroupFft(plan: LinePlan, inputs: string[]): string {
  const layout = plan.axis.periodic ? WHOLE : HALF;
  const [first, ...later] = plan.passes;
  const laterPasses = later.map((pass, i) =>
    passCode(
      plan,
      layout,
      pass,
      `pass${i + 1}`,
      (row, k, load) => `${load}(${row}, ${k}, ${pass.done}u)`,
    ),
  );
  const distinct = [...new Set(inputs)];
  const firstPasses = distinct.map((input) =>
    passCode(plan, layout, first, `pass0_${input}`, (row) => `${input}(${row})`),
  );
  const starts = distinct.map((input) => {
    const stages = indices(inputs.length).filter((stage) => inputs[stage] === input);
    return `if (${stages.map((stage) => `stage == ${stage}u`).join(" || ")}) { pass0_${input}(); }`;
  });
  return `
const LENGTH = ${plan.length}u;
const SLOTS = ${plan.slots}u;
const PAIRS = ${plan.pairs}u;
// It has an item for each thread too, so that they can add up their sums in it.
var<workgroup> tile: array<vec2f, ${Math.max(tileSize(plan), plan.pairs * plan.threads)}>;
// A thread's pair of lines, and its place among that pair's threads.
var<private> pair: u32;
var<private> worker: u32;

fn joinPair(lane: u32) {
  pair = lane % PAIRS;
  worker = lane / PAIRS;
}

// The XOR spreads a pass's strided stores over the memory's banks.
fn addressOf(slot: u32) -> u32 {
  let address = slot * PAIRS + pair;
  return address ^ ((address >> 4u) & 15u);
}

fn loadAt(row: u32, k: u32, done: u32) -> vec2f { return tile[addressOf(slotOf(row, k, done))]; }
fn storeAt(row: u32, k: u32, done: u32, z: vec2f) { tile[addressOf(slotOf(row, k, done))] = z; }
${layout.declarations}
${[...firstPasses, ...laterPasses].join("\n")}

// Written out in turn, the FFTs would share their addresses and twiddles, and run out of registers.
fn runFfts() {
  for (var stage = 0u; stage < ${inputs.length}u; stage++) {
    ${starts.join(" else ")}
    ${later.map((_, i) => `pass${i + 1}();`).join(" ")}
  }
}`;
}
