/**
 * `npm run test:package` packs the checkout, installs the tarball elsewhere, and uses it as users
 * do. `-- --git` installs the last commit from a git URL instead.
 */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { build, createLogger } from "vite";
import { adapterEnvironment } from "../../scripts/adapter.ts";
import { denoCommand } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";

const PROJECTOR_BYTES = 30_000;
const folder = fs.mkdtempSync(join(tmpdir(), "isoarea-user-"));
const write = (name: string, text: string): void => fs.writeFileSync(join(folder, name), text);

// On Windows npm and the tools are .cmd files, which need a shell. So Node runs their scripts itself.
const { npm_execpath: npmScript } = process.env;
const npm = npmScript === undefined ? ["npm"] : [process.execPath, npmScript];

function tool(packageName: string, name = packageName): string[] {
  const home = join(root, "node_modules", packageName);
  const { bin } = JSON.parse(fs.readFileSync(join(home, "package.json"), "utf8"));
  return [process.execPath, join(home, bin[name] ?? bin)];
}

function run([program, ...args]: string[], options = {}): string {
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd: folder,
    encoding: "utf8",
    timeout: 600_000,
    ...options,
  });
  assert.equal(status, 0, `${program} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout + stderr;
}

function passed(what: string): void {
  console.log(`ok  ${what}`);
}

run([...npm, "pack", "--silent", "--pack-destination", folder], { cwd: root });
const tarball = join(folder, fs.readdirSync(folder)[0]);
run([...tool("publint"), "--strict", tarball]);
run([
  ...tool("@arethetypeswrong/cli", "attw"),
  "--profile",
  "esm-only",
  "--no-definitely-typed",
  tarball,
]);
passed("publint and are-the-types-wrong");

write("package.json", '{ "type": "module", "private": true }');
run([
  ...npm,
  "install",
  "--no-audit",
  "--no-fund",
  process.argv.includes("--git") ? `git+${pathToFileURL(root).href}` : tarball,
]);

write(
  "run.mjs",
  `
import { createSolver } from "isoarea";
const solver = await createSolver({ preset: "paper", projection: "none", backend: "webgpu" });
await solver.advanceTo();
console.log((await solver.diagnostics()).min.toFixed(2));`,
);
const env = adapterEnvironment("node");
for (const command of [[process.execPath, "run.mjs"], denoCommand("run.mjs")])
  assert.match(run(command, { env }), /-0\.69/);
passed("the library runs on WebGPU in Node and Deno, and each exits by itself");

fs.rmSync(join(folder, "node_modules/webgpu"), { recursive: true });
assert.match(
  run([...npm, "exec", "--no", "--", "isoarea", "paper"]),
  /-0\.688.*Running on the CPU.*it is not installed/s,
);
assert.ok(fs.existsSync(join(folder, "paper-figures/figure3.png")));
passed("npx isoarea paper, on the CPU, without Dawn");

for (const name of ["dye", "deno", "node"])
  fs.copyFileSync(join(root, `demo/examples/${name}.ts`), join(folder, `${name}.ts`));
fs.copyFileSync(join(root, "test/release/program.ts"), join(folder, "released.ts"));
fs.copyFileSync(join(root, "test/release/c169678/program.ts"), join(folder, "c169678.ts"));
for (const module of ["nodenext", "preserve"]) {
  write(
    "tsconfig.json",
    JSON.stringify({
      compilerOptions: {
        strict: true,
        noEmit: true,
        skipLibCheck: false,
        target: "es2023",
        module,
        types: [],
      },
      include: ["*.ts"],
    }),
  );
  run(tool("typescript", "tsc"));
}
write(
  "bare.ts",
  'import { createSolver } from "isoarea"; export const { time } = await createSolver({ preset: "paper" });',
);
for (const types of [["node"], ["node", "@webgpu/types"]]) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: "nodenext",
    lib: types.length > 1 ? ["es2023", "dom"] : ["es2023"],
    types,
    typeRoots: ["@types", "."].map((name) => join(root, "node_modules", name)),
    skipLibCheck: types.length > 1,
  };
  write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["bare.ts"] }));
  run(tool("typescript", "tsc"));
}
passed("its types check in strict projects, with and without WebGPU's own");

/** Gives the gzipped bytes that a page loads at once. */
async function bundle(script: string): Promise<number> {
  write("index.html", '<script type="module" src="./app.js"></script>');
  write("app.js", script);
  const customLogger = createLogger("silent");
  customLogger.warn = customLogger.warnOnce = (message) =>
    assert.doesNotMatch(message, /externalized|resolve|dynamic import/i);
  const { output }: any = await build({
    root: folder,
    configFile: false,
    logLevel: "warn",
    customLogger,
    build: { write: false },
  });
  const entry = output.find(({ isEntry }) => isEntry);
  const loaded = output.filter(
    ({ fileName }) => fileName === entry.fileName || entry.imports.includes(fileName),
  );
  return loaded.reduce((sum, { code }) => sum + gzipSync(code).length, 0);
}
await bundle('import * as isoarea from "isoarea"; window.isoarea = isoarea;');
const bytes = await bundle(
  'import { createProjector } from "isoarea"; window.createProjector = createProjector;',
);
assert.ok(bytes <= PROJECTOR_BYTES, `The projector takes ${bytes} bytes gzipped.`);
passed(`Vite bundles it with no plugin or shim; the projector alone is ${bytes} bytes gzipped`);

fs.rmSync(folder, { recursive: true });
