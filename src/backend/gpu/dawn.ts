/** Loads Dawn, which is WebGPU for Node. It is apart, so that no page fetches it. */

/**
 * SwiftShader zeroes workgroup memory by unrolling a store for each word, which takes it most of a
 * kernel's compile time. Without that extension, Tint writes a loop. The flags come before any
 * adapter, so SwiftShader is known only by the name of its driver.
 */
export function dawnFlags(): string[] {
  const { env } = (globalThis as { process?: { env?: Record<string, string> } }).process ?? {};
  return /swiftshader/i.test(env?.VK_DRIVER_FILES ?? env?.VK_ICD_FILENAMES ?? "")
    ? ["disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension"]
    : [];
}

export async function createDawn(): Promise<GPU> {
  // A name held in a variable hides this optional, Node-only package from bundlers.
  const name = "webgpu";
  const { create } = (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as {
    create: (flags: string[]) => GPU;
  };
  return create(dawnFlags());
}
