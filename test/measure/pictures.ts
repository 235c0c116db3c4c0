/**
 * `npm run pictures [-- NAME…]` remakes the manual's pictures, by running each page as a reader would.
 * It needs python3, or the Python that PYTHON names, with our package and its examples' extras.
 */
import { execFileSync } from "node:child_process";
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { decode, encode } from "fast-png";
import gifenc from "gifenc";
import { adapterEnvironment } from "../../scripts/adapter.ts";
import { denoCommand } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";
import { figureMakers } from "../../src/cli/output.ts";
import { PAGES, picturesOf, stepsOf } from "../support/manual.ts";
import { writeAppPicture } from "./app-picture.ts";
import { DRAWINGS } from "./drawings.ts";

const folder = join(root, "docs/pictures");
const asked = process.argv.slice(2);
const python = process.env.PYTHON ?? "python3";

/** Halves a figure, which is drawn at twice its size, and gives it a palette. */
function shrunk(bytes: Uint8Array): Uint8Array {
  const { width: fullWidth, height: fullHeight, channels, data } = decode(bytes);
  const [width, height] = [fullWidth >> 1, fullHeight >> 1];
  const pixels = Uint8Array.from({ length: 4 * width * height }, (_, i) => {
    if (i % 4 === 3) return 255;
    const at =
      channels * (2 * Math.floor(i / 4 / width) * fullWidth + 2 * ((i >> 2) % width)) + (i % 4);
    return (
      (data[at] +
        data[at + channels] +
        data[at + channels * fullWidth] +
        data[at + channels * (fullWidth + 1)] +
        2) >>
      2
    );
  });
  const { quantize, applyPalette } = gifenc as any;
  const palette = quantize(pixels, 192);
  return encode(
    { width, height, channels: 1, palette, data: applyPalette(pixels, palette) },
    { zlib: { level: 9 } },
  );
}

function commandOf(step): string[] {
  if ("python" in step) return [python, "-c", step.python];
  const [program, ...rest] = step.words;
  if (program === "isoarea") return [process.execPath, join(root, "dist/src/cli/main.js"), ...rest];
  const at = rest.findIndex((word) => word.startsWith("demo/examples/"));
  const [script, args] = [join(root, rest[at]), rest.slice(at + 1)];
  return [...(program === "python3" ? [python, script] : denoCommand(script)), ...args];
}

/** Runs a page as far as the last step that writes one of these pictures. */
function runPage(page: string, names: string[]): void {
  const cwd = mkdtempSync(join(tmpdir(), "isoarea-"));
  const writes = (step, name: string): boolean => JSON.stringify(step).includes(name);
  // A page's Python is one session, so each block runs after those before it.
  let session = "";
  const steps = stepsOf(page).filter((step) => !JSON.stringify(step).includes("training.py"));
  try {
    const first = steps.findIndex((own) => names.some((name) => writes(own, name)));
    const last = steps.findLastIndex((own) => names.some((name) => writes(own, name)));
    // Earlier steps are there to make its files, and one that reads none can do without them.
    const start =
      first < 0 || "python" in steps[first] || /\.n(?:c|py)\b/.test(JSON.stringify(steps[first]))
        ? 0
        : first;
    for (const step of steps.slice(start, last + 1)) {
      const [program, ...args] = commandOf(
        "python" in step ? { python: (session += step.python) } : step,
      );
      const env = { ...adapterEnvironment("deno"), MPLBACKEND: "agg" };
      execFileSync(program, args, { cwd, env, stdio: ["ignore", "ignore", "inherit"] });
      for (const name of names.filter((own) => writes(step, own))) {
        if (name.endsWith(".gif")) copyFileSync(join(cwd, name), join(folder, name));
        else writeFileSync(join(folder, name), shrunk(readFileSync(join(cwd, name))));
      }
    }
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

mkdirSync(folder, { recursive: true });
for (const page of PAGES) {
  const names = picturesOf(page).filter((name) => asked.length === 0 || asked.includes(name));
  for (const name of names.filter((own) => own in DRAWINGS))
    writeFileSync(
      join(folder, name),
      shrunk((await figureMakers(DRAWINGS[name])[".png"]()) as Uint8Array),
    );
  if (names.includes("app.png")) await writeAppPicture(join(folder, "app.png"));
  runPage(page, names);
  for (const name of names)
    console.log(`${name}: ${Math.round(statSync(join(folder, name)).size / 1000)} kB`);
}
