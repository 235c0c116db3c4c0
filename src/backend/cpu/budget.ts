/** The sources and budgets that belong to points: the twin of gpu/budget.ts. */
import { axesOf, type Grid } from "../../grid/grid.ts";
import { BUDGET_ROWS, type BudgetKernel, type BudgetTable } from "../sources.ts";
import { changeColumns, type ChangeSpec, EXCHANGE_COLUMNS, type ExchangeSpec } from "../sources.ts";
import { type Friction, frictionColumns, SLOPE_REACH, type SourceKernels } from "../sources.ts";
import { derivativeWeights } from "../stencils.ts";
import { eachShare, meanOf } from "./statistics.ts";

type Kernels = SourceKernels<Float64Array>;

/** Keeps the sums that `work` gives, in the row that it was called for. */
export function budgetKernel<Arguments>(
  columns: BudgetTable["columns"],
  work: (args: Arguments) => number[],
): BudgetKernel<Arguments> {
  const rows = new Float64Array(BUDGET_ROWS * columns.length);
  return {
    columns,
    read: () => Promise.resolve(rows.slice()),
    run: (args) => rows.set(work(args), args.row * columns.length),
  };
}

/** The derivative along each axis, at a point, of a field that is odd about a wall's value. */
function slopesOn(grid: Grid): ((field: Float64Array, i: number) => number)[] {
  const weights = derivativeWeights(SLOPE_REACH);
  return axesOf(grid).map(({ points, periodic, spacing }, axis) => {
    const stride = axis === 0 ? 1 : grid.nx;
    const clamp = (index: number): number => Math.max(0, Math.min(points - 1, index));
    const beyond = (field: Float64Array, first: number, index: number): number =>
      periodic
        ? field[first + ((index + 8 * points) % points) * stride]
        : 2 * field[first + clamp(index) * stride] -
          field[first + clamp(2 * clamp(index) - index) * stride];
    return (field, i) => {
      const index = axis === 0 ? i % grid.nx : Math.floor(i / grid.nx);
      const first = i - index * stride;
      const isInside = index >= SLOPE_REACH && index < points - SLOPE_REACH;
      let sum = 0;
      for (let k = 1; k <= SLOPE_REACH; k++)
        sum +=
          weights[k - 1] *
          (isInside
            ? field[i + k * stride] - field[i - k * stride]
            : beyond(field, first, index + k) - beyond(field, first, index - k));
      return sum / spacing;
    };
  });
}

export function incrementer(spec: ChangeSpec): ReturnType<Kernels["incrementer"]> {
  const { grid } = spec;
  const isStaged = spec.forcing === "staged";
  const [wallsX, wallsY] = grid.boundary.map((boundary) => boundary !== "periodic");
  const isOnWall = (i: number): boolean =>
    (wallsX && (i + 1) % grid.nx < 2) || (wallsY && (i < grid.nx || i >= grid.nx * (grid.ny - 1)));
  return budgetKernel(changeColumns(spec), (args) => {
    const { omega, psi, change, forcing, scale, early, wallLoss, wallGain, span } = args;
    let [energy, enstrophy, lost, pushed] = [0, 0, 0, 0];
    eachShare(grid, (i, share) => {
      const push = spec.forcing ? scale * forcing![i] : 0;
      let gain = spec.changes ? change![i] : 0;
      if (spec.wallLoss && isOnWall(i)) {
        gain = wallGain * push - wallLoss * omega[i];
        const [twiceMean, part] = [share * (2 * omega[i] + gain), isStaged ? 0 : span * push];
        lost += twiceMean * (gain - part);
        pushed += twiceMean * part;
      }
      energy += share * push * psi[i];
      enstrophy += 2 * share * push * (omega[i] + early * gain);
      omega[i] += gain;
    });
    const sums = [
      ...(isStaged ? [energy, enstrophy] : []),
      ...(spec.wallLoss ? [lost, pushed] : []),
    ];
    return sums.map((sum) => sum * spec.share);
  });
}

export function exchanger(spec: ExchangeSpec): ReturnType<Kernels["exchanger"]> {
  const { grid, meanFlow, background } = spec;
  const [alongX, alongY] = slopesOn(grid);
  return budgetKernel(EXCHANGE_COLUMNS, ({ omega, psi, change, topography, early }) => {
    let [energy, enstrophy] = [0, 0];
    eachShare(grid, (i, share) => {
      const now = omega[i] + (spec.changes ? early * change![i] : 0);
      const v = -alongX(psi, i);
      const overTopography = spec.hasTopography
        ? (alongY(psi, i) + meanFlow) * alongX(topography!, i) + v * alongY(topography!, i)
        : 0;
      energy -= share * meanFlow * v * (now + (spec.hasTopography ? topography![i] : 0));
      enstrophy -= 2 * share * now * (v * background + overTopography);
    });
    return [energy * spec.share, enstrophy * spec.share];
  });
}

export function slopeMeter(grid: Grid): ReturnType<Kernels["slopeMeter"]> {
  const [alongX, alongY] = slopesOn(grid);
  return (field) =>
    Promise.resolve(meanOf(grid, (i) => alongX(field, i) ** 2 + alongY(field, i) ** 2));
}

export function frictionMeter(
  grid: Grid,
  friction: Friction,
): ReturnType<Kernels["frictionMeter"]> {
  const { viscosity, drag, kappaSquared, mean } = friction;
  const [alongX, alongY] = slopesOn(grid);
  return budgetKernel(frictionColumns(friction), ({ omega, psi }) => {
    let [withPsi, withOmega, slopes] = [0, 0, 0];
    eachShare(grid, (i, share) => {
      const zeta = share * (omega[i] - mean - kappaSquared * psi[i]);
      withPsi += zeta * psi[i];
      withOmega += zeta * omega[i];
      if (viscosity > 0) slopes += share * (alongX(omega, i) ** 2 + alongY(omega, i) ** 2);
    });
    return [
      ...(drag > 0 ? [-drag * withPsi, -2 * drag * withOmega] : []),
      ...(viscosity > 0 ? [-viscosity * withOmega, -2 * viscosity * slopes] : []),
    ];
  });
}
