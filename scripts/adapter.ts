/** Chooses the environment that gives a runtime a WebGPU adapter on this machine. */
import { tmpdir } from "node:os";
import { probe, probeDawn } from "../src/cli/probe.ts";
import { denoProgram } from "./runtimes.ts";
import { canUnpack, lavapipeEnvironment, swiftShaderEnvironment } from "./software.ts";

/** Where Dawn does not load, Deno may still see a GPU. */
export function hasHardwareGpu(): boolean {
  const finding = probeDawn();
  const askDeno = () => probe([denoProgram(), "eval", "--no-lock"], "navigator.gpu");
  return (finding === "failed" ? askDeno() : finding) === "hardware";
}

/**
 * A hardware GPU needs nothing. Without one, Deno takes lavapipe where it is installed, as the
 * faster of the two, and everything else takes SwiftShader. `ISOAREA_ADAPTER=swiftshader` forces
 * the latter; a `VK_ICD_FILENAMES` of the user's own is left alone.
 */
export function adapterEnvironment(runtime: "node" | "deno"): NodeJS.ProcessEnv {
  const base = { XDG_RUNTIME_DIR: tmpdir(), ...process.env };
  if (!canUnpack) return base;
  if (process.env.ISOAREA_ADAPTER === "swiftshader")
    return { ...base, ...swiftShaderEnvironment() };
  if (process.env.VK_ICD_FILENAMES !== undefined || hasHardwareGpu()) return base;
  const lavapipe = runtime === "deno" ? lavapipeEnvironment() : undefined;
  return { ...base, ...(lavapipe ?? swiftShaderEnvironment()) };
}
