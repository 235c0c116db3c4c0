/** Models often keep their positions and masks in a file of their own, which lends them to the others. */

import { angleOf, baseName } from "../formats/axes.ts";
import type { Container, Variable } from "../formats/container.ts";
import type { VelocityFile } from "./sequence.ts";

export const MASK = /^(?:sea_binary_mask|mask(?:_rho)?|tmask(?:util)?|wet|kmt)$/i;

/** `mask` is the one that was asked for. */
export function gridVariablesOf({ variables }: Container, mask?: string): Variable[] {
  return variables.filter((own) => {
    const name = baseName(own.name);
    return (
      own.shape.length > 1 &&
      (angleOf(own) !== undefined || name === mask || MASK.test(name) || /^[xy]_rho$/.test(name))
    );
  });
}

export function withGridFile(file: VelocityFile, grid: VelocityFile, mask?: string): VelocityFile {
  const merged = new WeakMap<Container, Container>();
  function mergedWith(container: Container, lent: Variable[]): Container {
    // Copies, since what was found of a variable without the grid is remembered.
    const own = container.variables.map((variable) => ({ ...variable }));
    const more = lent.filter(({ name }) => !own.some((variable) => variable.name === name));
    if (!merged.has(container))
      merged.set(container, { ...container, variables: [...own, ...more] });
    return merged.get(container)!;
  }
  return {
    name: file.name,
    async use(work) {
      const lent = await grid.use((container) => gridVariablesOf(container, mask));
      return await file.use((container) => work(mergedWith(container, lent)));
    },
  };
}
