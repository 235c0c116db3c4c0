/**
 * What damping, stirring and layers ask of a back end. All three act on each Fourier mode alone, so
 * there they are solved exactly, for a step of any length.
 */
import type { Values } from "../base/values.ts";
import type { Grid } from "../grid/grid.ts";
import type { PlaneTerms } from "./stacks.ts";

/** How ψ follows from ω: each vertical mode of ω is divided by (k² + κ²) to a power. */
export interface Inversion {
  /** Each layer's share of the depth, top first. */
  shares: number[];
  /** The vertical modes, orthonormal when layers are weighted by `shares`. */
  shapes: number[][];
  kappaSquared: number[];
  /** At a surface it is a half. */
  power: 1 | 0.5;
}

export interface Damping {
  viscosity: number;
  order: number;
  /** It acts on the bottom layer. */
  drag: number;
}

/** The grid of a stack, and its planes. */
export interface StackSpec {
  grid: Grid;
  planes: PlaneTerms[];
}

/** Mild damping of one layer, which the stages of a step can do themselves. */
export interface FrictionSpec extends StackSpec {
  kappaSquared: number;
}

/** Random stirring of the top layer, with a Gaussian spectrum in |k|. */
export interface Ring {
  rate: number;
  wavenumber: number;
  width: number;
  seed: number;
}

export interface ModalSpec extends Damping {
  grid: Grid;
  inversion: Inversion;
  ring?: Ring;
  /** ψ will be extrapolated in time. */
  extrapolates?: boolean;
  /** The Hartley transform of the shape of a single layer's forcing, to be solved with the damping. */
  steady?: Values;
  /** What differs among the members, if there are several. Each rate is 0 in all or in none. */
  members?: { viscosity: number; drag: number; seed: number }[];
}

export function membersOf({ members, viscosity, drag, ring }: ModalSpec) {
  return members ?? [{ viscosity, drag, seed: ring?.seed ?? 0 }];
}

/** What a state still lacks: damping for the time `behind`, then the stirring of step `step`, which lasted `stirred`. */
export interface PendingDamping {
  behind: number;
  stirred: number;
  step: number;
  /** What a forcing that is solved with the damping is multiplied by: when the time behind began, now, and ahead. */
  scales?: number[];
}

export const NONE_PENDING: PendingDamping = { behind: 0, stirred: 0, step: 0 };

export const TERMS = ["Forcing", "Stirring", "Drag", "Viscosity", "Background"] as const;
export type Entry = `${"energy" | "enstrophy"}${(typeof TERMS)[number]}`;

/** The rows that a budget's table holds. Each step writes one, and landing on a time another. */
export const BUDGET_ROWS = 64;

/** Sums that a kernel leaves on the back end, a row for each call, so that the host never waits. */
export interface BudgetTable {
  /** A `rate` is for the moment of its row. The rest are amounts, for the time that the call covered. */
  columns: { entry: Entry; isRate: boolean }[];
  /** All rows as they are at the call: those of each plane in turn, or from the modes, of each member. */
  read: () => Promise<Values>;
}

export interface BudgetKernel<Arguments> extends BudgetTable {
  run: (args: Arguments & { row: number }) => void;
}

/** Its stacks hold all the layers of some members, from the `first` on. */
export interface Modal<F> extends BudgetTable {
  /** Writes the ψ that each layer has once the pending damping is done. */
  solve(psi: F, omega: F, pending: PendingDamping, first?: number): void;
  /** Solves, and finds what the pending damping, and more for the time `ahead`, change. It `adds` that to ω, or else gives it. */
  damp(
    psi: F,
    omega: F,
    pending: PendingDamping,
    own: { ahead: number; row: number; adds: boolean },
  ): F | undefined;
  /** The Hartley transform of each of one member's layers. */
  modes(omega: F, member?: number): Promise<Values>;
}

/** Adds a change to each plane, and notes the work of a forcing. */
export interface ChangeSpec extends StackSpec {
  changes: boolean;
  /** A forcing acts in the stages, or with the damping. */
  forcing?: "staged" | "steady";
  /**
   * What takes enstrophy from the points on a wall, which have no modes. A wall that slips freely bears
   * no stress, so viscosity makes ω 0 there. Without it, each plane's drag and a steady forcing act.
   */
  wallLoss?: "enstrophyViscosity" | "enstrophyDrag";
}

export type ChangeArguments<F> = {
  omega: F;
  psi: F;
  change?: F;
  forcing?: F;
  /** What `forcing` is multiplied by. */
  scale: number;
  /** The time that the change covers, and the share of it that comes before the row's moment. */
  span: number;
  early: number;
};

/** Notes what each plane draws from its mean flow, its background gradient and its topography. */
export interface ExchangeSpec extends StackSpec {
  changes: boolean;
  hasTopography: boolean;
}

export type ExchangeArguments<F> = Pick<
  ChangeArguments<F>,
  "omega" | "psi" | "change" | "early"
> & { topography?: F };

export interface SourceKernels<F> {
  modal(spec: ModalSpec): Modal<F>;
  incrementer(spec: ChangeSpec): BudgetKernel<ChangeArguments<F>>;
  exchanger(spec: ExchangeSpec): BudgetKernel<ExchangeArguments<F>>;
  /** Notes the rates at which friction takes energy and enstrophy. */
  frictionMeter(spec: FrictionSpec): BudgetKernel<{ omega: F; psi: F }>;
  /** Diffuses a stack of up to so many planes in place, by `spread` = diffusivity × time. Nothing crosses an edge. */
  diffuser(grid: Grid, planes?: number): (field: F, spread: number) => void;
  /** The mean of |∇field|². */
  slopeMeter(grid: Grid): (field: F) => Promise<number>;
}

/** The reach of the differences in budgets and in the palinstrophy. */
export const SLOPE_REACH = 4;

const both = (term: (typeof TERMS)[number], isRate: boolean): BudgetTable["columns"] =>
  (["energy", "enstrophy"] as const).map((of) => ({ entry: `${of}${term}`, isRate }));

export function modalColumns({ steady, ring, drag, viscosity }: ModalSpec): BudgetTable["columns"] {
  const acts = { Forcing: steady, Stirring: ring, Drag: drag, Viscosity: viscosity };
  return TERMS.flatMap((term) => (Reflect.get(acts, term) ? both(term, false) : []));
}

export function changeColumns({ forcing, wallLoss }: ChangeSpec): BudgetTable["columns"] {
  const onWalls: Entry[] = wallLoss ? [wallLoss, "enstrophyForcing"] : [];
  return [
    ...(forcing === "staged" ? both("Forcing", true) : []),
    ...onWalls.map((entry) => ({ entry, isRate: false })),
  ];
}

export const EXCHANGE_COLUMNS = both("Background", true);

export const frictionColumns = ({
  planes: [{ drag, viscosity }],
}: FrictionSpec): BudgetTable["columns"] => [
  ...(drag ? both("Drag", true) : []),
  ...(viscosity ? both("Viscosity", true) : []),
];

/** Whether damping or stirring can change each layer. */
export function changedLayers({ inversion, viscosity, drag, ring }: ModalSpec): boolean[] {
  return inversion.shares.map(
    (_, j, { length }) =>
      viscosity > 0 || (drag > 0 && j === length - 1) || (ring !== undefined && j === 0),
  );
}
