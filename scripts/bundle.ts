/**
 * Joins the command's modules. Node would take longer to load them one by one than most commands take.
 * With `--python` it makes the wheel's copy instead, which has the bridge too, and needs no package beside it.
 */
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { basename, join } from "node:path";
import process from "node:process";
import { build, type Plugin } from "rolldown";

interface Manifest {
  name: string;
  version: string;
  license?: string;
  repository?: string | { url: string };
}

const isForPython = process.argv.includes("--python");
const dir = isForPython ? "python/isoarea/js" : "dist/src/cli";
const ASSETS = isForPython
  ? ["@resvg/resvg-wasm/index_bg.wasm", "dejavu-fonts-ttf/ttf/DejaVuSans.ttf"]
  : [];
const assets = ASSETS.map((name) => createRequire(import.meta.url).resolve(name));

/** A package that is joined in brings its licence along. */
const licences: Plugin = {
  name: "licences",
  generateBundle() {
    for (const path of assets)
      this.emitFile({ type: "asset", fileName: basename(path), source: readFileSync(path) });
    const folders = [...this.getModuleIds(), ...assets].flatMap(
      (id) => /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0] ?? [],
    );
    const texts = [...new Set(folders)].toSorted().map((folder) => {
      const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
      const { name, version, license, repository } = JSON.parse(
        readFileSync(join(folder, "package.json"), "utf8"),
      ) as Manifest;
      if ((file ?? license) === undefined) this.error(`${folder} has no licence.`);
      const text =
        file === undefined
          ? `It is under ${license}, and its source is at ${typeof repository === "object" ? repository.url : repository}.\n`
          : readFileSync(join(folder, file), "utf8");
      return `# ${name} ${version}\n\n${text}`;
    });
    this.emitFile({ type: "asset", fileName: "LICENSES.txt", source: texts.join("\n") });
  },
};

/** Deno knows Node's modules only by their prefix, which some packages and the bundler's own helper leave out. */
const builtIns: Plugin = {
  name: "built-ins",
  renderChunk: (code) =>
    code.replaceAll(/^(import .*from ")([a-z_/]+)(?=";$)/gm, (whole, head: string, name: string) =>
      isBuiltin(name) ? `${head}node:${name}` : whole,
    ),
};

if (isForPython) rmSync(dir, { recursive: true, force: true });
await build({
  input: ["src/cli/main.ts", ...(isForPython ? ["src/cli/bridge/serve.ts"] : [])],
  platform: "node",
  // These load only for a figure, an HDF5 file or a map projection, so they can stay where npm installed them.
  external: isForPython
    ? []
    : [/^d3-/, "@resvg/resvg-wasm", "fast-png", "gifenc", "h5wasm", "proj4"],
  transform: { target: "node20" },
  // The library splits some code off for pages, which the command needs at once.
  checks: { ineffectiveDynamicImport: false },
  plugins: [licences, builtIns],
  output: {
    dir,
    // What every command loads is one file, beside a short entry point.
    codeSplitting: {
      groups: [
        { name: "commands", tags: ["$initial"], test: (id) => !/main\.ts$|\bbridge\b/.test(id) },
      ],
    },
  },
});
