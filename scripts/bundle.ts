/** Joins the command's modules. Node would take longer to load them one by one than most commands take. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "rolldown";

/** A package that is joined in brings its licence along. */
const licences: Plugin = {
  name: "licences",
  generateBundle() {
    const folders = [...this.getModuleIds()].flatMap(
      (id) => /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/"))?.[0] ?? [],
    );
    const texts = [...new Set(folders)].toSorted().map((folder) => {
      const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
      if (file === undefined) this.error(`${folder} has no licence file.`);
      return `# ${folder.split("/node_modules/").at(-1)}\n\n${readFileSync(join(folder, file), "utf8")}`;
    });
    this.emitFile({ type: "asset", fileName: "LICENSES.txt", source: texts.join("\n") });
  },
};

await build({
  input: "src/cli/main.ts",
  platform: "node",
  // These load only for a figure or an HDF5 file, so they can stay where npm installed them.
  external: [/^d3-/, "@resvg/resvg-wasm", "fast-png", "gifenc", "h5wasm"],
  transform: { target: "node20" },
  // The library splits some code off for pages, which the command needs at once.
  checks: { ineffectiveDynamicImport: false },
  plugins: [licences],
  output: {
    dir: "dist/src/cli",
    // What every command loads is one file, beside a short entry point.
    codeSplitting: {
      groups: [{ name: "commands", tags: ["$initial"], test: (id) => !id.endsWith("main.ts") }],
    },
  },
});
