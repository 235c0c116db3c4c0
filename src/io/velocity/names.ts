/** Finds u and v, or ψ, among some files' variables. Ambiguity is an error that lists the choices. */

import { badInput, suggest } from "../../base/errors.ts";
import { inSi, isPlainNumber } from "../../base/units.ts";
import { summaryOf } from "../fields/choose.ts";
import { baseName } from "../formats/axes.ts";
import { printable, textOf, unitsOf, type Variable } from "../formats/container.ts";

export interface AskedNames {
  uVar?: string;
  vVar?: string;
  psiVar?: string;
}

/** What turns a name of u into that of v. */
const PARTNERS: [RegExp, string][] = [
  [/^u/, "v"],
  [/(?<=_|^ss|^vel|^si)u(?=$|_|\d)/, "v"],
  [/(?<=^(?:u|v|vel|velocity)_?)x$/, "y"],
  [/^x(?=_?(?:vel|wind))|(?<=_)x(?=_velocity)/, "y"],
  [/east/, "north"],
  [/zonal/, "meridional"],
  [/zocrtx$/, "mecrty"],
];
/** These name the direction twice. Models write them beside their own u and v, which come first. */
const TURNED: [RegExp, string][] = [
  [/(?<![a-z])u(.*)east/, "v$1north"],
  [/east(.*_)u(?![a-z])/, "north$1v"],
  [/(?<![a-z])u(.*)zonal/, "v$1meridional"],
  [/^u(_?)e(?![a-z])/, "v$1n"],
  [/^u(_?)x$/, "v$1y"],
  [/^e(?=_?vel)|(?<=^vel_?)e$/, "n"],
];
const STREAM = /^(?:psi|sf|strf|stream)$|stream_?function/i;

/** A mask, a stress or a flux is not offered, though one that is asked for by name gets its own refusal. */
const mayBeSpeed = (variable: Variable): boolean =>
  isPlainNumber(unitsOf(variable))
    ? !/mask/i.test(variable.name)
    : inSi(unitsOf(variable), 1, -1) !== undefined;

function arePartners(u: Variable, v: Variable, partners: typeof PARTNERS): boolean {
  const labels = ({ name, attributes }: Variable): string[] =>
    [baseName(name), textOf(attributes, "standard_name")].map((label) => label.toLowerCase());
  return labels(u).some((label, k) =>
    partners.some(([from, to]) => from.test(label) && label.replace(from, to) === labels(v)[k]),
  );
}

/** Every pair, or failing that every stream function, that agrees with what was asked for. */
export function candidatesAmong(
  fields: Variable[],
  { uVar, vVar, psiVar }: AskedNames,
): Variable[][] {
  const named = (name: string): Variable[] =>
    fields.filter((field) => field.name === name || baseName(field.name) === name);
  if (psiVar !== undefined) return named(psiVar).map((psi) => [psi]);
  const [us, vs] = [uVar, vVar].map((name) =>
    name === undefined ? fields.filter(mayBeSpeed) : named(name),
  );
  const isTold = uVar !== undefined && vVar !== undefined;
  const pairsBy = (partners: typeof PARTNERS): Variable[][] =>
    us.flatMap((u) => vs.filter((v) => isTold || arePartners(u, v, partners)).map((v) => [u, v]));
  const streams = fields
    .filter(
      ({ name, attributes }) =>
        STREAM.test(baseName(name)) || STREAM.test(textOf(attributes, "standard_name")),
    )
    .map((psi) => [psi]);
  const kinds = [pairsBy(PARTNERS), (uVar ?? vVar) === undefined ? streams : [], pairsBy(TURNED)];
  return kinds.find((found) => found.length > 0) ?? [];
}

/** The names of u and v, or that of ψ. */
export function chooseNames(fields: Variable[], asked: AskedNames): string[] {
  if (asked.psiVar !== undefined && (asked.uVar ?? asked.vVar) !== undefined)
    throw badInput(
      "--psi-var and --u-var or --v-var both say what the flow is. Give one kind.",
      "flow.psiVar",
    );
  if (asked.uVar !== undefined && asked.uVar === asked.vVar)
    throw badInput("--u-var and --v-var name the same variable.", "flow.vVar");
  const found = candidatesAmong(fields, asked);
  if (found.length === 1) return found[0].map(({ name }) => name);
  if (found.length > 1) {
    const choices = found.map((own) => {
      const flags = own.map(
        ({ name }, k) => `--${own.length > 1 ? "uv"[k] : "psi"}-var ${printable(name)}`,
      );
      return `\n  ${flags.join(" ")}  ${printable(textOf(own[0].attributes, "long_name"))}`.trimEnd();
    });
    throw badInput(`There are several velocities. Choose one:${choices.join("")}`, "flow.uVar");
  }
  const names = fields.map(({ name }) => printable(name)).slice(0, 40);
  const absent = Object.values(asked).find(
    (name: string | undefined) =>
      name !== undefined &&
      !fields.some((field) => [field.name, baseName(field.name)].includes(name)),
  ) as string | undefined;
  if (absent !== undefined)
    throw badInput(
      `There is no variable "${printable(absent)}". ${suggest(absent, names)}`,
      "flow.uVar",
    );
  const listed = fields
    .slice(0, 40)
    .map((field) => `\n  ${summaryOf(field)} ${printable(unitsOf(field))}`.trimEnd());
  throw badInput(
    `No velocity was recognised. Name its components with --u-var and --v-var, or a stream function with --psi-var. The fields are:${listed.join("") || " none."}`,
    "flow.uVar",
  );
}
