/**
 * Quasi-geostrophic flow on a β-plane, with the sources of dynamics.ts:
 *
 *     ω̇ + J(ω + βy + η, ψ) = 0, with (1/L_d² − ∇²)ψ = ω in one layer. layers.ts couples several.
 */
import { badInput } from "../base/errors.ts";
import { listOf, NUMBERS, POSITIVE } from "../base/setting.ts";
import { BETA, describeSolved, DYNAMICS, TOPOGRAPHY } from "./dynamics.ts";
import { layered, oneLayer } from "./layers.ts";
import type { Model } from "./model.ts";

const OPTIONS = {
  ...BETA,
  deformationRadius: {
    type: POSITIVE,
    help: "the deformation radius; with layers, that of the first baroclinic mode",
    label: "Deformation radius",
    usually: "infinite",
  },
  depths: {
    type: NUMBERS,
    help: "the depths of two or more layers, top first",
    label: "Layers' depths",
    placeholder: "H1,H2[,...]",
  },
  densityJumps: {
    type: NUMBERS,
    help: "the jump in density at each interface, of which only the ratios count",
    label: "Density jumps",
    placeholder: "D1[,D2...]",
    usually: "all equal",
  },
  ...TOPOGRAPHY,
  ...DYNAMICS,
};

export const qg: Model<typeof OPTIONS> = {
  options: OPTIONS,
  isSolved: true,
  isVorticity: true,
  describe(options, grid, notify, isSupplied) {
    const { deformationRadius = Infinity, depths, densityJumps } = options;
    if (depths === undefined && densityJumps !== undefined)
      throw badInput(
        "densityJumps has no use without layers. Give depths too.",
        "flow.densityJumps",
      );
    const inversion =
      depths === undefined
        ? oneLayer(deformationRadius ** -2)
        : layered(listOf(depths), listOf(densityJumps), deformationRadius);
    return describeSolved(inversion, options, grid, notify, isSupplied);
  },
};
