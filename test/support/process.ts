/** Runs the command line, and other scripts, as a user would. */
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import type { Command } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";

export const MAIN = join(root, "src/cli/main.ts");

/** The command as it ships, which starts seven times as fast as the source does under tsx. */
export const BUILT: Command = [process.execPath, join(root, "dist/src/cli/main.js")];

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

/** A folder for one test file, and the command line working in it. */
export function workplace() {
  const folder = mkdtempSync(join(tmpdir(), "isoarea-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const words = (line) =>
    [...line.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);
  const begin = (line, { before = BUILT, env = process.env } = {}) =>
    launch([...before, ...words(line)], { cwd: folder, env });
  const cli = (line, options = {}) => begin(line, options).done;
  const json = async (line, options = {}) => {
    const { code, stdout, stderr } = await cli(`${line} --json`, options);
    if (code !== 0) throw new Error(`Exit ${code}: ${stderr}`);
    return JSON.parse(stdout);
  };
  return { path: (name) => join(folder, name), begin, cli, json };
}
