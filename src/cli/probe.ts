/** Asks Dawn for an adapter in a process of its own, where its warnings cannot reach the user. */
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { BackendChoice } from "../backend/resource.ts";
import { lazy } from "../base/lazy.ts";
import { napBetweenPolls } from "./polling.ts";

const FINDINGS = ["hardware", "software", "none"] as const;
/** `failed` means that WebGPU did not load, or crashed. */
export type Finding = (typeof FINDINGS)[number] | "failed";

/** Runs a program whose last argument is a script, in which `entryPoint` gives its WebGPU. */
export function probe([program, ...args]: string[], entryPoint: string): Finding {
  const script = `
    globalThis.probed = ${entryPoint};
    const adapter = await probed.requestAdapter({ powerPreference: "high-performance" });
    const finding = !adapter ? "none" : adapter.info.isFallbackAdapter ? "software" : "hardware";
    process.stdout.write(finding, () => process.exit());`;
  const { stdout } = spawnSync(program, [...args, script], {
    // Packages are looked for from here, as the library looks for them.
    cwd: fileURLToPath(new URL(".", import.meta.url)),
    encoding: "utf8",
    stdio: ["ignore", "pipe", "ignore"],
  });
  return FINDINGS.find((finding) => finding === stdout) ?? "failed";
}

export const probeDawn = lazy(() =>
  probe([process.execPath, "--input-type=module", "-e"], '(await import("webgpu")).create([])'),
);

export function hasGpuDevice(): boolean {
  return ["/dev/dri/renderD128", "/dev/nvidiactl"].some((path) => existsSync(path));
}

/** What to install, where only a software adapter or none was found although the machine has an NVIDIA card. */
export function unreachedCard(has: (path: string) => boolean = existsSync): string | undefined {
  if (!["/dev/nvidiactl", "/proc/driver/nvidia/version"].some(has)) return undefined;
  return (
    "This machine has an NVIDIA card, but Vulkan cannot reach it. Install the Vulkan loader (libvulkan1, or vulkan-loader) and the " +
    "driver's graphics libraries (such as libnvidia-gl-VERSION, in the driver's own version). In a container, add graphics to " +
    "NVIDIA_DRIVER_CAPABILITIES. In a batch job, ask for a GPU."
  );
}

function mayHaveGpu(): boolean {
  try {
    return readdirSync("/dev").some((name) =>
      /^(?:dri|nv(?:idia|host|gpu)|dxg|mali|kgsl|pvr|galcore)/.test(name),
    );
  } catch {
    return true;
  }
}

/**
 * On Linux, Dawn prints a warning for each Vulkan driver that it cannot use, and has no switch for
 * that. A machine that shows a GPU is spared the time of asking twice.
 */
export function isDawnWorthAsking(choice: BackendChoice): boolean {
  if (process.platform !== "linux" || hasGpuDevice()) return true;
  // With no driver's node, an adapter could only be an emulator, which is taken only when asked for.
  if (choice !== "webgpu" && !mayHaveGpu()) return false;
  const finding = probeDawn();
  if (finding !== "software") return finding !== "none";
  napBetweenPolls();
  return choice === "webgpu";
}
