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
  expect(before).toBeGreaterThan(50 * after);
  expect(blurred).toBeLessThan(0.8);
  expect(peak).toBe(1);
});

test("the Deno script holds areas and energy", async () => {
  const [areaError, drift] = await numbersFrom(
    inDeno("deno.ts"),
    /t = 30: area error (\S+), energy drift (\S+)/,
  );
  expect(areaError).toBeLessThan(1e-3);
  expect(Math.abs(drift)).toBeLessThan(1e-3);
});

test("the Node script restores a peak, and Node exits by itself", async () => {
  const [peak, error] = await numbersFrom(
    nodeCommand(example("node.ts")),
    /became (\S+); largest error (\S+)/,
  );
  expect(peak).toBe(1);
  expect(error).toBeLessThan(0.01);
});
