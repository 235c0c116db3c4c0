/** Reads the kernels' labels from the source, so that a new kernel cannot escape the race checker. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../../scripts/software.ts";
import { SCHEMES } from "../../../src/backend/stencils.ts";

/** Stencils are labelled by their host. */
const FOLDERS = ["shaders", "src/backend/gpu"];

/** What each name in a label can stand for. A number stands for any, as in `familyOf`. */
const VALUES: Record<string, readonly string[]> = {
  scheme: SCHEMES,
  quantity: ["u", "v", "rate", "turning"],
  kind: ["slope", "blurX", "blurY"],
  measure: ["linear", "cubic", "count", "length"],
  "visit.label": ["modes", "modes with sources"],
  "job.storedAs": ["rows", "columns"],
  storedAs: ["rows", "columns"],
  radix: ["N"],
};

/** A stencil's shader only adds its part to the label of its job. */
const PASSED_ON = "`${job.label} (${part})`";

/** A kernel's label without what only tells its variants apart. */
export const familyOf = (label: string): string =>
  label.replace(/ \((interior|rim|both)\)$/, "").replace(/ \d+$/, " N");

function valuesOf(expression: string): readonly string[] {
  if (expression === PASSED_ON) return [];
  if (expression in VALUES) return VALUES[expression];
  if (/^`[^`]*`$/.test(expression)) {
    const [hole, inner] = expression.match(/\${([^}]*)}/) ?? [];
    if (!hole) return [expression.slice(1, -1)];
    return valuesOf(inner).flatMap((value) => valuesOf(expression.replace(hole, value)));
  }
  if (/^([^"`?]+\? "[^"]*" : )*"[^"]*"$/.test(expression))
    return [...expression.matchAll(/"([^"]*)"/g)].map(([, text]) => text);
  throw new Error(`Cannot tell what the label ${expression} may be. Add its values to VALUES.`);
}

/** A label that two kernels share is listed twice. */
export function definedLabels(): string[] {
  const property = /(?:^ *|return { |= { )label:\s*((?:"[^"]*"|`[^`]*`|[^,;"`])+),/gm;
  return FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder)).flatMap((name) =>
      [...readFileSync(join(root, folder, name), "utf8").matchAll(property)].flatMap(
        ([, expression]) => valuesOf(expression.replaceAll(/\s+/g, " ")),
      ),
    ),
  );
}

export function missedLabels(dispatched: Iterable<string>): string[] {
  const families = new Set([...dispatched].map(familyOf));
  return definedLabels().filter((label) => !families.has(familyOf(label)));
}
