/**
 * Passive tracers, beside any model, in the flow of its top layer:
 *
 *     ċ + J(c, ψ) = κ∇²c, with no diffusion through a wall. A fixed edge keeps its first values.
 *
 * Those with no diffusivity are carried by a flow map. The rest are stepped on the grid.
 */
import { badInput, suggest } from "../base/errors.ts";
import { NAMED_FIELDS, NAMED_NUMBERS, type ValuesOf } from "../base/setting.ts";
import type { Physics } from "./model.ts";
import { steadyPlane } from "./planes.ts";

export const TRACER_OPTIONS = {
  tracers: {
    type: NAMED_FIELDS,
    help: "a passive tracer and its first field; may be repeated",
    label: "Tracers",
    flag: "tracer",
    placeholder: "NAME=formula|file",
  },
  diffusivity: {
    type: NAMED_NUMBERS,
    help: "κ, for all tracers or by name",
    label: "Diffusivity κ",
    placeholder: "KAPPA|NAME=KAPPA,...",
    usually: "0",
  },
};

/** What a run file or `sample` calls its own: whole names, and the first words of families of names. */
const TAKEN = {
  names:
    "x y t time layer depth wavenumber omega state initial exact background stream forcing topography psi u v spectrum x0 y0 ftle distortion " +
    "inflow inflow_share stretch swelling since divergence divergence_ratio area_change " +
    "steps until dt cfl provisional mass circulation enstrophy c3 c4 energy palinstrophy area_error enclosed_area projected_by",
  families: /^(?:omega|initial|energy|enstrophy|clock|grid|map|folded|anchors|tracer|layer\d+)_/,
};

export function checkTracerName(name: string): void {
  if (!/^[A-Za-z]\w{0,63}$/.test(name))
    throw badInput(
      `A tracer cannot be named "${name.slice(0, 40)}". Use up to 64 letters, digits and underscores, starting with a letter.`,
      "tracers",
    );
  if (TAKEN.names.split(" ").includes(name) || TAKEN.families.test(name))
    throw badInput(
      `A tracer cannot be named "${name}", which the run's own variables use. Choose another name, such as dye.`,
      "tracers",
    );
}

/** Without `canMap`, every tracer is stepped. */
export function withTracers(
  physics: Physics,
  { tracers: given = {}, diffusivity }: ValuesOf<typeof TRACER_OPTIONS>,
  canMap: boolean,
): Physics {
  const names = Object.keys(given);
  if (diffusivity !== undefined && names.length === 0)
    throw badInput(
      "diffusivity acts on tracers, and there are none. Give the field as a tracer, or for vorticity use viscosity.",
      "diffusivity",
    );
  if (names.length === 0) return physics;
  names.forEach(checkTracerName);
  const own = new Map(typeof diffusivity === "object" ? Object.entries(diffusivity) : []);
  for (const name of own.keys())
    if (!names.includes(name))
      throw badInput(
        `diffusivity names "${name.slice(0, 40)}", which is no tracer. ${suggest(name, names)}`,
        "diffusivity",
      );
  const tracers = names.map((name) => {
    const kappa = typeof diffusivity === "number" ? diffusivity : (own.get(name) ?? 0);
    const initial = steadyPlane(`tracers.${name}`, given[name], physics.grid);
    return { name, initial, kappa, stepped: kappa > 0 || !canMap ? `tracer_${name}` : undefined };
  });
  const fields = tracers.flatMap(({ stepped, initial, kappa }) =>
    stepped ? { name: stepped, background: 0, initial, diffusivity: kappa } : [],
  );
  const isSplit = physics.isSplit || tracers.some(({ kappa }) => kappa > 0);
  return { ...physics, tracers, isSplit, fields: [...physics.fields, ...fields] };
}
