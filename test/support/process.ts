/** Runs the command line, and other scripts, as a user would. */
import { type ChildProcess, spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import type { Command } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";
import { warmCommand } from "./warm.ts";

export const MAIN = join(root, "src/cli/main.ts");

/** The command as it ships, which starts many times as fast as the source does under tsx. */
export const BUILT: Command = [process.execPath, join(root, "dist/src/cli/main.js")];

const warm = warmCommand(BUILT[1]);

export const IS_WINDOWS = process.platform === "win32";

const RAISE_MESSAGES =
  'process.on("message", (name) => process.emit(name, name)); process.channel.unref();';

/** Windows cannot send a signal that a child could catch, so there the child raises its own when told to. */
export const INTERRUPTIBLE = IS_WINDOWS
  ? {
      before: BUILT.toSpliced(
        1,
        0,
        `--import=data:text/javascript,${encodeURIComponent(RAISE_MESSAGES)}`,
      ),
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    }
  : {};

export function interrupt(child: ChildProcess, signal: NodeJS.Signals): void {
  if (child.connected) child.send(signal);
  else child.kill(signal);
}

export function launch([program, ...args]: Command, options = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (data) => (output.stdout += data));
  child.stderr.on("data", (data) => (output.stderr += data));
  const done = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) =>
    child.on("close", (code) => resolve({ code, ...output })),
  );
  return { child, output, done };
}

/**
 * A folder for one test file, and the command line working in it. `cli` and `json` take turns in one
 * warm process. `begin`, a line with options, and one that asks for WebGPU get a process of their own.
 */
export function workplace() {
  const folder = mkdtempSync(join(tmpdir(), "isoarea-"));
  afterAll(() => {
    warm.release();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  const words = (line: string | string[]) =>
    Array.isArray(line)
      ? line
      : [...line.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);
  const begin = (line, { before = BUILT, ...options } = {}) =>
    launch([...before, ...words(line)], { cwd: folder, ...options });
  const cli = (line, options = {}) =>
    Object.keys(options).length > 0 || line.includes("webgpu")
      ? begin(line, options).done
      : warm.run(words(line), folder);
  const json = async (line, options = {}) => {
    const { code, stdout, stderr } = await cli(`${line} --json`, options);
    if (code !== 0) throw new Error(`Exit ${code}: ${stderr}`);
    return JSON.parse(stdout);
  };
  return { path: (name) => join(folder, name), begin, cli, json };
}
