/** The command lines that run a TypeScript file of this checkout. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root } from "./software.ts";

export type Command = [program: string, ...args: string[]];

export function nodeCommand(script: string): Command {
  return [process.execPath, "--import", import.meta.resolve("tsx"), script];
}

export function denoProgram(): string {
  const name = process.platform === "win32" ? "deno.exe" : "deno";
  const libc = process.platform === "linux" ? "-glibc" : "";
  // The binary itself, not its npm wrapper, which would swallow signals.
  const places = [`@deno/${process.platform}-${process.arch}${libc}`, "deno"];
  const binary = places.map((place) => join(root, "node_modules", place, name)).find(existsSync);
  return binary ?? name;
}

export function denoCommand(script: string): Command {
  return [denoProgram(), "run", "--allow-all", "--no-lock", script];
}
