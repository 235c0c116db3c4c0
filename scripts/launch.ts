/** `launch.ts node|deno SCRIPT [ARGS]` runs a script of this checkout with an adapter on hand. */
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { resolve } from "node:path";
import { explainLoadFailure } from "../src/backend/gpu/no-adapter.ts";
import { adapterEnvironment } from "./adapter.ts";
import { denoCommand, nodeCommand } from "./runtimes.ts";
import { root } from "./software.ts";

/** Node, unless its WebGPU does not load: Deno brings its own. */
async function nodeOrDeno(): Promise<"node" | "deno"> {
  // A name held in a variable keeps the type check from needing this optional package.
  const addon = "webgpu";
  try {
    await import(addon);
    return "node";
  } catch (error) {
    console.error(`${explainLoadFailure(error)}\nCarrying on under Deno.`);
    return "deno";
  }
}

const [name, script, ...args] = process.argv.slice(2);
const runtime = name === "deno" ? "deno" : await nodeOrDeno();
const [program, ...flags] = (runtime === "deno" ? denoCommand : nodeCommand)(resolve(root, script));

const child = spawn(program, [...flags, ...args], {
  stdio: "inherit",
  env: { DENO_NO_UPDATE_CHECK: "1", ...adapterEnvironment(runtime) },
  // npm moves to the package's root, but relative paths are meant from where the user typed them.
  cwd: process.env.INIT_CWD,
});
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  process.on(signal, () => {
    // On Windows the console gives Ctrl-C to the child too, and kill() would end it before it saves.
    if (process.platform !== "win32") child.kill(signal);
  });
}
child.on("error", ({ message }) => {
  console.error(`error: ${runtime} did not start (${message}). Run "npm ci" to install it.`);
  process.exitCode = 1;
});
child.on("exit", (code, signal) => {
  process.exitCode = code ?? 128 + constants.signals[signal ?? "SIGKILL"];
});
