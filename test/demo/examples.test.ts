import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { type Command, denoCommand, nodeCommand } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";
import { launch } from "../support/process.ts";

const example = (name) => join(root, "demo/examples", name);
const imports = { isoarea: pathToFileURL(join(root, "src/index.ts")) };
const importMap = `data:application/json,${encodeURIComponent(JSON.stringify({ imports }))}`;
const inDeno = (name) =>
  denoCommand(example(name)).toSpliced(2, 0, `--import-map=${importMap}`) as Command;

async function numbersFrom(command: Command, pattern: RegExp) {
  const { code, stdout, stderr } = await launch(command, { cwd: root }).done;
  expect({ code, stderr }).toMatchObject({ code: 0 });
  return pattern.exec(stdout)!.slice(1).map(Number);
}

test("the dye solver gains its areas and its peak", async () => {
  const [before, blurred, after, peak] = await numbersFrom(
    inDeno("dye.ts"),
    /error (\S+), peak (\S+)\n.*error (\S+), peak (\S+)/,
  );
  expect([before > 50 * after, blurred < 0.8, peak]).toEqual([true, true, 1]);
});

test("the Deno script holds areas and energy", async () => {
  const [areaError, drift] = await numbersFrom(
    inDeno("deno.ts"),
    /t = 30: area error (\S+), energy drift (\S+)/,
  );
  expect([areaError < 8e-3, Math.abs(drift) < 1e-4]).toEqual([true, true]);
});

test("the Node script restores a peak, and Node exits by itself", async () => {
  const [peak, error] = await numbersFrom(
    nodeCommand(example("node.ts")),
    /became (\S+); largest error (\S+)/,
  );
  expect([peak, error < 0.01]).toEqual([1, true]);
});
