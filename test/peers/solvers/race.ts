/**
 * `npm run bench:solvers [-- ROW… --rounds N --json]`: times isoarea and a peer as whole processes
 * with no GPU, and checks each answer against a converged one. A wrong answer sets the exit code.
 */
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Argument, Command } from "commander";
import { root } from "../../../scripts/software.ts";
import { activated, cached } from "./environments.ts";
import { readPlanes, type Row, ROWS } from "./rows.ts";

const PEERS = { pyqg: "pyqg", parcels: "Parcels", exponax: "Exponax" };
const machine = { cpu: cpus()[0]?.model.trim(), cores: availableParallelism() };
const THREADS = [...new Set([1, Math.min(4, machine.cores), machine.cores])];

interface Result {
  seconds: number;
  error: number;
  threads?: number;
}

const script = (name: string) => fileURLToPath(new URL(`${name}.py`, import.meta.url));

function isoarea(words: string): string[] {
  const main = join(root, "dist/src/cli/main.js");
  return [process.execPath, main, "run", ...words.split(" "), "--backend", "cpu"];
}

/** Runs a command, and gives the seconds that it took by the clock. */
function run([program, ...words]: string[], cwd: string, env = process.env): number {
  const began = performance.now();
  const { status, stderr, error } = spawnSync(program, words, { cwd, env, encoding: "utf8" });
  if (status !== 0) throw error ?? new Error(`${words.join(" ")} failed:\n${stderr}`);
  return (performance.now() - began) / 1000;
}

/** The row's folder, with its inputs and its converged answer. */
function prepare({ input, truth }: Row): string {
  const name = "file" in truth ? "kept" : truth.solve;
  const recipe = JSON.stringify([input, truth]) + fs.readFileSync(script("truth"), "utf8");
  return cached(name, recipe, (folder) => {
    fs.mkdirSync(folder);
    if (input) run(isoarea(input), folder);
    if ("file" in truth) return;
    const env = activated("truth");
    console.error(`${name}: finding the converged answer, which is kept for next time`);
    run(["python", script("truth"), truth.solve], folder, env);
  });
}

async function race(row: Row, rounds: number) {
  const [folder, env] = [prepare(row), activated(row.peer)];
  const truth = await readPlanes("file" in row.truth ? row.truth.file : join(folder, "truth.npy"));

  async function judged(file: string, start: () => number, variables?: string[]): Promise<Result> {
    fs.rmSync(join(folder, file), { force: true });
    const seconds = start();
    const error = row.error(await readPlanes(join(folder, file), variables), truth);
    console.error(
      `${row.name}: ${file} took ${seconds.toFixed(2)} s, and errs by ${figure(error)}`,
    );
    if (!(error <= row.within)) {
      console.error(`${row.name}: that is wrong, since it is not within ${row.within}`);
      process.exitCode = 1;
    }
    return { seconds, error };
  }
  const out = row.variables ? "ours.nc" : "ours.npy";
  const ours = (flags: string[]) =>
    judged(
      out,
      () => run(isoarea([row.ours, ...flags, "--out", out].join(" ")), folder),
      row.variables,
    );
  async function theirs(threads: number): Promise<Result> {
    const command = ["python", script(`with_${row.peer}`), `${threads}`, ...row.theirs.split(" ")];
    return { ...(await judged("theirs.npy", () => run(command, folder, env))), threads };
  }

  // A first run of each kind fills the peer's caches of bytecode, FFT plans and compiled code.
  for (const threads of THREADS) await theirs(threads);
  const [ourRuns, theirRuns, tunedRuns]: Result[][] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    ourRuns.push(await ours([]));
    if (row.tuned) tunedRuns.push(await ours([row.tuned]));
    for (const threads of THREADS) theirRuns.push(await theirs(threads));
  }
  // Other programs only ever add time, so the least is taken.
  const [us, them, tuned] = [ourRuns, theirRuns, tunedRuns].map((runs) =>
    runs.toSorted((a, b) => a.seconds - b.seconds).at(0),
  );
  const { name, title, peer, measure } = row;
  return { name, title, peer: PEERS[peer], measure, ours: us!, theirs: them!, tuned };
}

function figure(value: number): string {
  return value < 0.01 ? value.toExponential(1) : `${Number(value.toPrecision(3))}`;
}

function table(results: Awaited<ReturnType<typeof race>>[]): string {
  const header = [
    "Case",
    "Peer",
    "Theirs",
    "Ours",
    "Ours over theirs",
    "Ours, tuned",
    "Over theirs",
    "Error",
  ];
  const both = ({ seconds, error }: Result) => `${figure(seconds)} s, ${figure(error)}`;
  const rows = results.map(({ title, peer, measure, ours, theirs, tuned }) => [
    title,
    `${peer} on ${theirs.threads} ${theirs.threads === 1 ? "thread" : "threads"}`,
    both(theirs),
    ...[ours, tuned].flatMap((own) =>
      own ? [both(own), figure(own.seconds / theirs.seconds)] : ["", ""],
    ),
    measure,
  ]);
  const lines = [header, header.map(() => "---"), ...rows];
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

const command = new Command("npm run bench:solvers --")
  .addArgument(new Argument("[rows...]", "which to run").choices(ROWS.map(({ name }) => name)))
  .option("--rounds <n>", "how many times each contestant is timed", "3")
  .option("--json", "print the results as JSON")
  .parse();
const rounds = Number(command.opts().rounds);
if (!(Number.isInteger(rounds) && rounds > 0)) command.error("--rounds takes a count from 1.");

const results: Awaited<ReturnType<typeof race>>[] = [];
for (const row of ROWS) {
  if (command.args.length > 0 && !command.args.includes(row.name)) continue;
  try {
    results.push(await race(row, rounds));
  } catch (error) {
    console.error(`${row.name} is left out: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
const setting = `${machine.cpu}, ${machine.cores} cores, Node ${process.versions.node}`;
console.log(
  command.opts().json
    ? JSON.stringify({ ...machine, node: process.versions.node, rounds, rows: results }, null, 2)
    : `${setting}. Whole processes, the quickest of ${rounds}.\n\n${table(results)}`,
);
