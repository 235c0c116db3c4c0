/** A field of a run as a .npy file or a picture. */
import { DAY } from "../base/calendar.ts";
import { oneOf } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Setup } from "../case/resolve.ts";
import { PATH_QUANTITIES, pointsOf, type SampleRequest } from "../flow-map/request.ts";
import { placesOn } from "../grid/chart.ts";
import { type Domain, isOnSphere } from "../grid/domain.ts";
import type { Coordinates } from "../grid/geometry.ts";
import { writeNpy } from "../io/formats/npy.ts";
import { longNameOf } from "../io/run-describer.ts";
import { layerOf } from "../models/planes.ts";
import { carriedIn } from "../solver/sampler.ts";
import type { Solver } from "../solver/solver.ts";
import { timeText } from "../velocity/timetable.ts";
import { figureMakers, type Makers } from "./output.ts";

const SYMBOLS = new Map(
  Object.entries({ omega: "ω", omega_smooth: "ω", x0: "x₀", y0: "y₀", ftle: "FTLE" }),
);

/** What a .npy or a picture holds. With no field of its own, that is a run's first tracer, or else its exponent. */
export function quantityOf(setup: Setup, quantity?: string): string {
  const { names, mapped, physics } = setup;
  const paths = mapped.length > 0 || !physics ? PATH_QUANTITIES : [];
  return oneOf("--quantity", quantity ?? names[0] ?? "ftle", [
    ...new Set([...(physics ? ["omega"] : []), ...names, ...carriedIn(setup), ...paths]),
  ]);
}

/** Exponents for a picture. A few at coasts are far below 0, or far above the rest, and would take all its colours. */
function ridgesOf(exponents: Values, per: number): Values {
  const some = exponents.filter(
    (value, k) => k % Math.ceil(exponents.length / 2 ** 18) === 0 && !Number.isNaN(value),
  );
  const most = some.toSorted()[Math.floor(0.98 * some.length)];
  return exponents.map((value) => per * (most > 0 ? Math.max(0, Math.min(most, value)) : value));
}

function placesOf({ chart, spherical }: Domain, x: Float64Array, y: Float64Array): Coordinates {
  if (!chart?.isIndexed) return { x, y, spherical };
  const [east, north] = placesOn(chart, [x, y]);
  return { x: east, y: north, spherical: chart.spherical };
}

/** `title` comes before the time. By default it says what the quantity is. */
export function fieldMakers(
  { run, runs, time, settings }: Solver,
  request: SampleRequest,
  values: () => Promise<Values>,
  title?: string,
): Makers {
  const [
    { timetable, domain, physics },
    {
      grid,
      quantities: [quantity],
    },
  ] = [run.setup, request];
  const isDaily = quantity === "ftle" && (timetable.dates !== undefined || isOnSphere(domain));
  const symbol = quantity === "omega" && !physics ? "c" : (SYMBOLS.get(quantity) ?? quantity);
  const longName = quantity === "inflow" ? quantity : longNameOf(quantity, run.setup);
  const [x, y] = pointsOf(request);
  return {
    ".npy": async () => writeNpy(await values(), grid, settings.members),
    ...figureMakers(async () => {
      const [all, member] = [
        await values(),
        runs.findIndex(({ evolution }) => !evolution?.guard.failure),
      ];
      const top = layerOf(all.subarray((member * all.length) / runs.length), grid, 0);
      return (await import("../figures/pictures.ts")).fieldFigure(
        quantity === "ftle" ? ridgesOf(top, isDaily ? DAY : 1) : top,
        physics
          ? grid
          : { ...grid, lx: x.at(-1)! - x[0], ly: y.at(-1)! - y[0], boundary: ["wall", "wall"] },
        `${title ?? longName}, ${settings.members ? `member ${member}, ` : ""}${timeText(timetable, time)}`,
        isDaily ? "per day" : quantity === "omega" && settings.flow.depths ? "ω, top" : symbol,
        physics ? undefined : placesOf(domain, x, y),
      );
    }),
  };
}
