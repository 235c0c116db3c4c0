/** The parts of the sources and their budgets that belong to points, not modes. Each is one pass. */
import { TERM_WORDS } from "../src/backend/simd/layout.ts";
import { changeColumns, type ChangeSpec, type ExchangeSpec } from "../src/backend/sources.ts";
import { frictionColumns, type FrictionSpec, SLOPE_REACH } from "../src/backend/sources.ts";
import { derivativeWeights } from "../src/backend/stencils.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { folds } from "./edges.wgsl.ts";
import { DECAY } from "./modal.wgsl.ts";
import { f32, FLOATS, wgsl } from "./shader.ts";
import { pitchesOf } from "./stacked.ts";
import type { Sums } from "./sums.wgsl.ts";

/** How a kernel names each of its plane's terms. */
export const OWN = {
  betaRise: "terms[0]",
  flowRise: "terms[1]",
  viscosity: "terms[2]",
  drag: "terms[3]",
  mean: "terms[4]",
};

export const stackPitches = (grid: Grid) => ({
  ...pitchesOf(grid, "out", "base", "omega", "second", "psi", "change", "forcing", "topography"),
  terms: TERM_WORDS,
});

/** Declares `NAME_x(point)` and `NAME_y(point)`, the derivatives of a field that is odd about a wall's value. */
function slopes(grid: Grid, field: string): string {
  const code = axesOf(grid).map(({ spacing, periodic }, axis) => {
    const name = "xy"[axis];
    const at = (index: string): string =>
      axis === 0 ? `${field}[point.y * NX + ${index}]` : `${field}[${index} * NX + point.x]`;
    const terms = derivativeWeights(SLOPE_REACH).map(
      (weight, k) =>
        `${f32(weight / spacing)} * (${field}_near_${name}(point, ${k + 1}) - ${field}_near_${name}(point, ${-k - 1}))`,
    );
    return wgsl`
fn ${field}_near_${name}(point: vec2u, offset: i32) -> f32 {
  let folded = fold_${name}(i32(point.${name}) + offset);
  return ${periodic ? at("folded.x") : `2.0 * ${at("folded.y")} - ${at("folded.x")}`};
}

fn ${field}_${name}(point: vec2u) -> f32 { return ${terms.join(" + ")}; }`;
  });
  return code.join("");
}

export function incrementSums(spec: ChangeSpec): Sums {
  const { grid, changes, forcing, wallLoss } = spec;
  const isStaged = forcing === "staged";
  const wall = isStaged ? 2 : 0;
  return {
    label: "increment",
    grid,
    pitches: stackPitches(grid),
    count: changeColumns(spec).length,
    declarations: DECAY,
    reads: {
      terms: FLOATS,
      ...(changes && { change: FLOATS }),
      ...(forcing && { forcing: FLOATS }),
      ...(isStaged && { psi: FLOATS }),
    },
    writes: { omega: FLOATS },
    params: { scale: "f32", early: "f32", span: "f32" },
    visit: wgsl`
    let before = omega[at];
    let push = ${forcing ? "params.scale * forcing[at]" : "f32(0.0)"};
    var gain = ${changes ? "change[at]" : "0.0"};
#if ${wallLoss !== undefined}
    let lasting = params.span * meanDecay(${OWN.drag} * params.span);
    let theirs = ${wallLoss === "enstrophyViscosity" ? "-before" : `lasting * (${isStaged ? "0.0" : "push"} - ${OWN.drag} * before)`};
    gain = select(gain, theirs, any(onWall));
    let twiceMean = f32(any(onWall)) * share * (2.0 * before + gain);
    let pushed = ${isStaged ? "f32(0.0)" : "params.span * push"};
    sums[${wall}] += twiceMean * (gain - pushed);
    sums[${wall + 1}] += twiceMean * pushed;
#endif
#if ${isStaged}
    sums[0] += share * push * psi[at];
    sums[1] += 2.0 * share * push * (before + params.early * gain);
#endif
    ${changes ? "omega[at] = before + gain;" : ""}`,
  };
}

export function exchangeSums(spec: ExchangeSpec): Sums {
  const { grid, changes, hasTopography } = spec;
  const perLength = f32(1 / axesOf(grid)[1].spacing);
  return {
    label: "exchange",
    grid,
    pitches: stackPitches(grid),
    count: 2,
    reads: {
      terms: FLOATS,
      omega: FLOATS,
      psi: FLOATS,
      ...(changes && { change: FLOATS }),
      ...(hasTopography && { topography: FLOATS }),
    },
    params: { early: "f32" },
    declarations:
      folds(grid) + slopes(grid, "psi") + (hasTopography ? slopes(grid, "topography") : ""),
    visit: wgsl`
    let now = omega[at]${changes ? " + params.early * change[at]" : ""};
    let v = -psi_x(point);
    let meanFlow = ${OWN.flowRise} * ${perLength};
    var climb = v * (${OWN.betaRise} * ${perLength});
#if ${hasTopography}
    climb += (psi_y(point) + meanFlow) * topography_x(point) + v * topography_y(point);
#endif
    sums[0] -= share * meanFlow * v * (now${hasTopography ? " + topography[at]" : ""});
    sums[1] -= 2.0 * share * now * climb;`,
  };
}

/** Slopes are per cell along x, which keeps their squares in range in any units. */
export function slopeSums(grid: Grid): Sums {
  return {
    label: "slope squared",
    grid,
    count: 1,
    reads: { field: FLOATS },
    declarations: folds(grid) + slopes(grid, "field"),
    visit: wgsl`
    let slope = vec2(field_x(point), field_y(point)) * ${f32(axesOf(grid)[0].spacing)};
    sums[0] += share * dot(slope, slope);`,
  };
}

/** ζ at a point, given how to name each field's value there. */
export function relativeVorticity(
  kappaSquared: number,
  own: (field: "omega" | "psi") => string,
): string {
  return `(${own("omega")} - ${OWN.mean}${kappaSquared > 0 ? ` - ${f32(kappaSquared)} * ${own("psi")}` : ""})`;
}

/** Viscosity comes here only on a torus, where its terms can be integrated by parts. */
export function frictionSums(spec: FrictionSpec): Sums {
  const {
    grid,
    kappaSquared,
    planes: [{ drag = 0, viscosity = 0 }],
  } = spec;
  const first = drag > 0 ? 2 : 0;
  return {
    label: "friction",
    grid,
    pitches: stackPitches(grid),
    count: frictionColumns(spec).length,
    reads: { terms: FLOATS, omega: FLOATS, psi: FLOATS },
    declarations: folds(grid) + slopes(grid, "omega"),
    visit: wgsl`
    let zeta = share * ${relativeVorticity(kappaSquared, (field) => `${field}[at]`)};
#if ${drag > 0}
    sums[0] -= ${OWN.drag} * zeta * psi[at];
    sums[1] -= 2.0 * ${OWN.drag} * zeta * omega[at];
#endif
#if ${viscosity > 0}
    let slope = sqrt(2.0 * ${OWN.viscosity}) * vec2(omega_x(point), omega_y(point));
    sums[${first}] -= ${OWN.viscosity} * zeta * omega[at];
    sums[${first + 1}] -= share * dot(slope, slope);
#endif`,
  };
}
