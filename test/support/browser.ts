/** Builds the page, serves it on loopback under a path of its own, and opens it in real Chromium. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { build, preview } from "vite";
import { hasHardwareGpu } from "../../scripts/adapter.ts";
import { canUnpack, root, unpackedChromium } from "../../scripts/software.ts";

/** Without the last four, headless Chromium loses its device as soon as it draws. */
const SOFTWARE_FLAGS = [
  "--enable-unsafe-webgpu",
  "--use-webgpu-adapter=swiftshader",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
];

/** Only WebGPU then goes through the emulator. For the last of these, see `dawnFlags`. */
const QUICK_FLAGS = [
  "--disable-gpu-rasterization",
  "--disable-accelerated-2d-canvas",
  "--disable-gpu-compositing",
  "--disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension",
];

/** A page that needs no WebGPU is drawn far faster by Chromium's own code than by an emulated GPU. */
const NO_GPU_FLAGS = ["--disable-gpu", "--disable-software-rasterizer"];

/** The installed Chrome, or `ISOAREA_CHROME`, where there is a GPU for it; else the unpacked one. */
function launchBrowser(softwareFlags: string[]) {
  const installed = process.env.ISOAREA_CHROME
    ? { executablePath: process.env.ISOAREA_CHROME }
    : { channel: "chrome" };
  const onHardware = () =>
    chromium.launch({
      ...installed,
      args: [
        "--enable-unsafe-webgpu",
        "--enable-gpu",
        ...(process.platform === "linux" ? ["--enable-features=Vulkan"] : []),
      ],
      env: { ...process.env },
    });
  const unpacked = () => {
    const { path, environment } = unpackedChromium();
    return chromium.launch({
      executablePath: path,
      args: softwareFlags,
      env: { ...process.env, ...environment },
    });
  };
  if (!canUnpack) return onHardware();
  return hasHardwareGpu() ? onHardware().catch(unpacked) : unpacked();
}

export async function openSite() {
  const outDir = mkdtempSync(join(tmpdir(), "isoarea-site-"));
  const config = {
    configFile: join(root, "vite.config.ts"),
    logLevel: "error",
    build: { outDir, emptyOutDir: true },
  } as const;
  await build(config);
  const server = await preview({
    ...config,
    base: "/some/where/",
    preview: { host: "127.0.0.1", port: 0 },
  });
  const browsers = new Map<boolean, Promise<Browser>>();
  const url = server.resolvedUrls!.local[0];

  /** Opens the page, at a case if one is given. `complaints` collects whatever should not happen. */
  const visit = async (
    description?,
    {
      viewport = { width: 1440, height: 900 },
      webgpu = true,
      before = "",
      deviceScaleFactor = 1,
    } = {},
  ) => {
    if (!browsers.has(webgpu))
      browsers.set(
        webgpu,
        launchBrowser(webgpu ? [...SOFTWARE_FLAGS, ...QUICK_FLAGS] : NO_GPU_FLAGS),
      );
    const browser = await browsers.get(webgpu)!;
    const page = await browser.newPage({
      viewport,
      deviceScaleFactor,
      permissions: ["clipboard-read", "clipboard-write"],
    });
    const complaints: string[] = [];
    page.setDefaultTimeout(100_000);
    page.on(
      "console",
      (message) => ["error", "warning"].includes(message.type()) && complaints.push(message.text()),
    );
    page.on("pageerror", (error) => complaints.push(String(error)));
    page.on(
      "request",
      (request) =>
        /^(blob:|data:)/.test(request.url()) ||
        request.url().startsWith(url) ||
        complaints.push(request.url()),
    );
    if (!webgpu) await page.addInitScript("delete Navigator.prototype.gpu");
    if (before) await page.addInitScript(before);
    await page.goto(
      url + (description ? `#case=${encodeURIComponent(JSON.stringify(description))}` : ""),
    );
    return { page, complaints };
  };
  const close = async () => {
    for (const browser of browsers.values()) await (await browser).close();
    await server.close();
    rmSync(outDir, { recursive: true });
  };
  return { visit, close };
}
