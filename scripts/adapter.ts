/** Chooses the environment that gives a runtime a WebGPU adapter on this machine. */
import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";
import { canUnpack, lavapipeEnvironment, root, swiftShaderEnvironment } from "./software.ts";

const PROBE = `
  const { create } = await import("webgpu");
  globalThis.gpu = create([]);
  const adapter = await gpu.requestAdapter({ powerPreference: "high-performance" });
  process.exit(adapter && !adapter.info.isFallbackAdapter ? 0 : 1);`;

export function hasHardwareGpu(): boolean {
  const options = { cwd: root, stdio: "ignore" } as const;
  return spawnSync(process.execPath, ["--input-type=module", "-e", PROBE], options).status === 0;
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
