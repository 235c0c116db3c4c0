/** Where on the disk a run's velocity files lie, for its run file to find them again. */

import * as fs from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { badInput } from "../base/errors.ts";
import {
  type FoundInputs,
  identityOf,
  type Inputs,
  isSampled,
} from "../io/inputs/velocity-files.ts";
import { parseInputs, unchangedAmong } from "../io/inputs/velocity-files.ts";
import { warn } from "./console.ts";
import { disk, modifiedAt } from "./input.ts";

export async function stampsOf(paths: string[], runPath: string): Promise<Inputs["files"]> {
  const stamps = [];
  for (const path of paths) {
    const identity = await identityOf(disk, path);
    stamps.push({
      path: relative(dirname(resolve(runPath)), resolve(path)).replaceAll("\\", "/"),
      absolute: resolve(path),
      ...identity,
      modified: isSampled(identity.size) ? modifiedAt(path) : undefined,
    });
  }
  return stamps;
}

/** Finds a run file's velocity files, beside it or where they were, and refuses any that has changed or gone. */
export async function findInputs(runPath: string, stored: unknown): Promise<FoundInputs> {
  const [{ files, ...reading }, paths] = [parseInputs(stored), [] as string[]];
  for (const file of files) {
    const { path, absolute, modified } = file;
    const places = [join(dirname(runPath), path), absolute].filter((place) => fs.existsSync(place));
    // A browser knows only a file's name.
    const where =
      absolute === path ? "beside the run file" : `back there, or at ${path} from the run file`;
    if (places.length === 0)
      throw badInput(
        `The input file ${absolute} has gone. The flow map is traced again from the velocities, so put it ${where}.`,
      );
    const same = await unchangedAmong(disk, places, file);
    if (modified !== undefined && modified !== modifiedAt(same))
      warn(
        `${same} was modified or copied since the run began. Its size and the parts that were checked are the same.`,
      );
    paths.push(same);
  }
  return { ...reading, paths };
}
