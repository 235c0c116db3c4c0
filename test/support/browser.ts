/** Builds the page, serves it on loopback under a path of its own, and opens it in real Chromium. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { chromium } from "playwright-core";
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

/** The installed Chrome, or `ISOAREA_CHROME`, where there is a GPU for it; else the unpacked one. */
function launchBrowser() {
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
      args: SOFTWARE_FLAGS,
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
  const browser = await launchBrowser();
  const url = server.resolvedUrls!.local[0];

  /** Opens the page, at a case if one is given. `complaints` collects whatever should not happen. */
  const visit = async (
    description?,
    { viewport = { width: 1440, height: 900 }, before = "", deviceScaleFactor = 1 } = {},
  ) => {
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
    if (before) await page.addInitScript(before);
    await page.goto(
      url + (description ? `#case=${encodeURIComponent(JSON.stringify(description))}` : ""),
    );
    return { page, complaints };
  };
  const close = async () => {
    await browser.close();
    await server.close();
    rmSync(outDir, { recursive: true });
  };
  return { visit, close };
}
