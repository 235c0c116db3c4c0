/** `launch.ts node|deno SCRIPT [ARGS]` runs a script of this checkout with an adapter on hand. */
import { spawn } from "node:child_process";
import { constants } from "node:os";
import { resolve } from "node:path";
import { adapterEnvironment } from "./adapter.ts";
import { denoCommand, nodeCommand } from "./runtimes.ts";
import { root } from "./software.ts";

const [name, script, ...args] = process.argv.slice(2);
const runtime = name === "deno" ? "deno" : "node";
const [program, ...flags] = (runtime === "deno" ? denoCommand : nodeCommand)(resolve(root, script));

const child = spawn(program, [...flags, ...args], {
  stdio: "inherit",
  env: { DENO_NO_UPDATE_CHECK: "1", ...adapterEnvironment(runtime) },
  // npm moves to the package's root, but relative paths are meant from where the user typed them.
  cwd: process.env.INIT_CWD,
});
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => child.kill(signal));
child.on("exit", (code, signal) => {
  process.exitCode = code ?? 128 + constants.signals[signal ?? "SIGKILL"];
});
