/**
 * `npm run scale [-- SIZE…]` runs large grids for a few steps and checks the results, where float32
 * areas, ranks past 2²⁴ and differenced stream functions would break. Up to 4097 points a side, the
 * device has WebGPU's default limits. It exits 1 if a check fails.
 */
import { tally } from "../../src/backend/cpu/tally.ts";
import { createProjector, createSolver, type SolverOptions } from "../../src/index.ts";
import { fieldOf, gridOf, largestGap, meanGap, noiseOf, difference } from "../support/fields.ts";
import { printTable, target } from "./report.ts";

const { sin, cos, PI } = Math;
const STEPS = 4;
const rows: string[][] = [];

async function deviceFor(n: number) {
  const adapter = (await navigator.gpu.requestAdapter({ powerPreference: "high-performance" }))!;
  const { maxBufferSize, maxStorageBufferBindingSize } = adapter.limits;
  const device = await adapter.requestDevice(
    n > 4097 ? { requiredLimits: { maxBufferSize, maxStorageBufferBindingSize } } : {},
  );
  const createBuffer = device.createBuffer.bind(device);
  const allocated = { bytes: 0 };
  device.createBuffer = (descriptor) => (
    (allocated.bytes += descriptor.size),
    createBuffer(descriptor)
  );
  return { device, allocated };
}

async function checkSize(n: number) {
  const { device, allocated } = await deviceFor(n);
  const check = (name: string, value: number, most: number) => {
    rows.push(target(`${n}²: ${name}`, value, most));
    console.error(rows.at(-1)!.join("  "));
  };
  const stepped = async (options: SolverOptions) => {
    allocated.bytes = 0;
    const solver = await createSolver({ device, ...options });
    await solver.advanceTo(1, { maxSteps: STEPS });
    return solver;
  };

  {
    using solver = await stepped({
      preset: "paper",
      grid: { nx: n },
      cfl: 0.5,
      projection: { every: 2 },
    });
    const [omega, initial, { areaError }] = [
      await solver.read(),
      await solver.read("initial"),
      await solver.diagnostics(),
    ];
    check("advection with relabelling, bytes a cell", allocated.bytes / n ** 2, 40);
    const exact = await solver.read("exact");
    check(
      "its error, over the field's change",
      meanGap(omega, exact) / meanGap(initial, exact),
      0.02,
    );
    check("its area error", areaError, 1e-6);
    const { grid } = solver.settings;
    const { levels, area } = await solver.areas();
    const twin = tally(omega, { grid }, "linear", levels);
    check(
      "its areas against the twin's",
      largestGap(
        area,
        twin.atLeast.map((cells) => cells / twin.total),
      ),
      1e-7,
    );
    const u = fieldOf(grid, (x, y) => sin(PI * x) * cos(PI * y) * PI);
    check(
      "its velocity's largest relative error",
      largestGap(await solver.read("u"), u) / PI,
      1e-3,
    );
  }
  {
    const grid = gridOf(n);
    const [reference, field] = [
      noiseOf(grid, 1),
      noiseOf(grid, 2).map((value) => Math.floor(1e6 * value)),
    ];
    using projector = await createProjector({ device, grid, reference, method: "rearrange" });
    const result = await projector.apply(field);
    const ranked = BigUint64Array.from(
      field.keys(),
      (i) => (BigInt(field[i]) << 32n) | BigInt(i),
    ).sort();
    const indices = new Uint32Array(ranked.buffer);
    check(
      "rearrangement differs from a stable sort",
      Number(
        "none" !==
          difference(
            result.map((_, rank) => result[indices[2 * rank]]),
            reference.toSorted(),
          ),
      ),
      0,
    );
  }
  {
    using solver = await stepped({ preset: "vortex", grid: { nx: n } });
    const [omega, initial] = [await solver.read(), await solver.read("initial")];
    await solver.diagnostics();
    check(
      "default advection, bytes a cell beyond the map's 256 MiB",
      (allocated.bytes - 2 ** 28) / n ** 2,
      20.3,
    );
    const exact = await solver.read("exact");
    check(
      "its error, over the field's change",
      meanGap(omega, exact) / meanGap(initial, exact),
      0.02,
    );
  }
  if (n % 2 === 0) {
    using solver = await stepped({
      grid: { nx: n, lx: 2 * PI },
      initial: "sin(x) + 4*cos(2*y)",
      flow: { model: "euler" },
    });
    const [omega, initial, { energyDrift }] = [
      await solver.read(),
      await solver.read("initial"),
      await solver.diagnostics(),
    ];
    check("Euler with the default projection, bytes a cell", allocated.bytes / n ** 2, 64);
    const expected = fieldOf(
      solver.settings.grid,
      (x, y) => sin(x) + 4 * cos(2 * y) - 6 * solver.time * cos(x) * sin(2 * y),
    );
    check(
      "its error, over the field's change",
      meanGap(omega, expected) / meanGap(initial, expected),
      0.02,
    );
    check("its energy drift", Math.abs(energyDrift!), 1e-5);
  }
  console.error(device.adapterInfo.description);
  device.destroy();
}

const asked = process.argv.slice(2).map(Number);
for (const n of asked.length > 0 ? asked : [4096, 4097]) await checkSize(n);
printTable(["Check", "Measured", "Bound"], rows);
