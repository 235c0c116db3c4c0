/** The search for the λ that holds energy. Its state never leaves the device. */
import { contourSums, directionSums } from "../../../shaders/energy.wgsl.ts";
import { EVENTS, proposeShader, SEARCH_WORDS, secantShader } from "../../../shaders/energy.wgsl.ts";
import { productSums } from "../../../shaders/statistics.wgsl.ts";
import type { Range } from "../../base/values.ts";
import type { Grid } from "../../grid/grid.ts";
import type { EnergySearch } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { adder } from "./sums.ts";

export function energySearch(gpu: Gpu, grid: Grid, range: Range): EnergySearch<Field> {
  const count = grid.nx * grid.ny;
  const search = gpu.field(SEARCH_WORDS);
  gpu.reserveReads(1, search.size);
  const energy = adder(gpu, productSums(grid));
  const contours = adder(gpu, contourSums(grid, range));
  const spread = adder(gpu, directionSums(grid, range));
  const propose = gpu.kernel(proposeShader(count), { threads: count });
  const secant = gpu.kernel(secantShader(), { threads: 1 });
  let isSettled = false;
  const tell = (event: number): void =>
    secant({ energy: energy.totals, spread: spread.totals, search }, { event });

  return {
    aim(a, b) {
      energy.add({ a, b });
      tell(EVENTS.aim);
    },
    begin(q, psi, direction) {
      contours.add({ q, psi, slope: direction });
      spread.add({ q, psi, contours: contours.totals, direction });
      tell(EVENTS.begin);
      isSettled = false;
    },
    propose: (out, q, direction) => propose({ out, q, direction, search }),
    judge(a, b, last) {
      energy.add({ a, b });
      tell(last ? EVENTS.judgeLast : EVENTS.judge);
    },
    settled: () => isSettled,
    async poll() {
      const [failures, settled] = new Uint32Array(await gpu.read(search));
      isSettled = settled === 1;
      return failures;
    },
  };
}
