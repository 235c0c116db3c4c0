/**
 * `npm run test:python` and `npm run bench:python`. Each builds the wheel, and installs it in a fresh environment
 * with no Node on its path. `-- --git` installs the last commit from a git URL instead; other words go to pytest.
 */
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { adapterEnvironment } from "./adapter.ts";
import { root } from "./software.ts";

const [task, ...words] = process.argv.slice(2);
const isWindows = process.platform === "win32";
const folder = fs.mkdtempSync(join(tmpdir(), "isoarea-python-"));
process.on("exit", () => fs.rmSync(folder, { recursive: true, force: true }));

function run(program: string, args: string[], env = process.env): void {
  const { status, error } = spawnSync(program, args, { cwd: folder, env, stdio: "inherit" });
  if (error)
    console.error(`${program} did not start: ${error.message}. This needs Python 3.11 or later.`);
  if (status !== 0) process.exit(status ?? 1);
}

const bin = join(folder, "environment", isWindows ? "Scripts" : "bin");
const python = join(bin, "python");
const others = (process.env.PATH ?? "")
  .split(delimiter)
  .filter(
    (place) => !["node", "node.exe", "deno"].some((name) => fs.existsSync(join(place, name))),
  );
const withoutNode = { ...process.env, PATH: [bin, ...others].join(delimiter), PYTHONPATH: "" };
const pip = (env: NodeJS.ProcessEnv, ...args: string[]): void =>
  run(python, ["-m", "pip", "--quiet", "--disable-pip-version-check", ...args], env);

run(process.env.PYTHON ?? (isWindows ? "python" : "python3"), ["-m", "venv", "environment"]);
// Git may lie beside Node, so the build keeps the whole path. It calls neither Node nor npm.
const source = words.includes("--git")
  ? `git+${pathToFileURL(root).href}#subdirectory=python`
  : join(root, "python");
pip(process.env, "wheel", "--no-deps", source);
const wheel = fs.readdirSync(folder).find((name) => name.endsWith("-py3-none-any.whl"))!;

if (task === "bench") {
  pip(withoutNode, "install", wheel);
  run(python, [join(root, "python/tests/benchmark.py")], withoutNode);
} else {
  pip(withoutNode, "install", "--no-compile", `${wheel}[examples]`, "pytest");
  const rest = words.filter((word) => word !== "--git");
  run(
    python,
    [
      "-m",
      "pytest",
      "-p",
      "no:cacheprovider",
      "--import-mode=importlib",
      join(root, "python/tests"),
      ...rest,
    ],
    {
      ...withoutNode,
      ...adapterEnvironment("deno"),
      PATH: withoutNode.PATH,
    },
  );
}
