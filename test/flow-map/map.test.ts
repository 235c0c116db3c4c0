import { describe, expect, test } from "vitest";
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE } from "../../src/backend/gpu/flags.ts";
import { createFlowMap, resolveCase } from "../../src/index.ts";
import { BACKENDS, device } from "../support/device.ts";
import {
  blob,
  fieldOf,
  gridOf,
  largest,
  largestGap,
  meanGap,
  difference,
} from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu" } as const;
const vortex = { preset: "vortex", grid: { nx: 33 } };
const TAU = 2 * Math.PI;

async function bytesOf(buffer, record?) {
  const [encoder, staging] = [
    device.createCommandEncoder(),
    device.createBuffer({ size: buffer.size, usage: MAP_READ | COPY_DST }),
  ];
  record?.(encoder);
  encoder.copyBufferToBuffer(buffer, 0, staging, 0, buffer.size);
  device.queue.submit([encoder.finish()]);
  await staging.mapAsync(MAP_READ);
  return new Float32Array(staging.getMappedRange().slice(0));
}
const storage = (words) =>
  device.createBuffer({ size: 4 * words, usage: STORAGE | COPY_SRC | COPY_DST });

describe.each(BACKENDS)("on %s", (_, where) => {
  test("a coarse map draws the vortex out and back, and resolves a thousandth of the domain", async () => {
    const solver = await start({ ...where, ...vortex });
    await solver.advanceTo(4);
    const { min, max, mapAreaError, mapDistortion } = await solver.diagnostics();
    expect((await solver.exactError()).l1).toBeLessThan(3e-5);
    expect([min, max <= 1, mapAreaError! < 1e-3, mapDistortion! < 0.01]).toEqual([
      0,
      true,
      true,
      true,
    ]);

    // Second differences along a row of the window are rounding alone.
    const row = await solver.sample({
      quantity: "x0",
      window: [0.7, 0.701, 0.6, 0.601],
      size: [512, 3],
    });
    const bends = row.slice(1, 511).map((value, i) => row[i] - 2 * value + row[i + 2]);
    expect(largest(bends)).toBeLessThan(1e-3 * Math.abs(row[511] - row[0]));

    await solver.advanceTo(8);
    expect(meanGap(await solver.read(), await solver.read("initial"))).toBeLessThan(3e-5);
  });

  test("a solved flow gains from its map, keeps its energy, and resumes bit for bit through a fold", async () => {
    const description = { ...where, preset: "four-modes", grid: { nx: 24 }, until: 3 };
    const projection = { method: "map", mapSize: 80, mapBudget: 0.42 } as const;
    const whole = await solve({ ...description, projection });
    expect(whole.notices).toEqual([expect.stringMatching(/flow map is full/)]);
    let piece = await start({ ...description, projection });
    for (const maxSteps of [1, 33, 11]) {
      await piece.advanceTo(undefined, { maxSteps });
      await piece.read();
      piece = await start({ ...where, ...piece.settings, checkpoint: await piece.checkpoint() });
    }
    expect((await piece.checkpoint()).series!.map_origins.items).toHaveLength(1);
    await piece.advanceTo();
    expect(difference(await piece.read(), await whole.read())).toBe("none");

    const fine = await (
      await solve({
        ...description,
        ...cpu,
        device: undefined,
        grid: { nx: 96 },
        projection: "none",
      })
    ).read();
    const truth = fieldOf(gridOf(24), () => 0).map(
      (_, i) => fine[4 * (96 * Math.floor(i / 24) + (i % 24))],
    );
    const plain = await solve({ ...description, projection: "none" });
    expect(meanGap(await whole.read(), truth)).toBeLessThan(
      0.4 * meanGap(await plain.read(), truth),
    );
    expect(Math.abs((await whole.diagnostics()).energyDrift!)).toBeLessThan(1e-3);
  });
});

test("a saddle gives its exact starting positions and Lyapunov exponent, on cells that are not square", async () => {
  const grid = { nx: 41, ny: 21, lx: 2, ly: 2, x0: -1, y0: -1 };
  const solver = await solve({
    ...cpu,
    grid,
    initial: "x",
    flow: { stream: "0.7*x*y" },
    until: 1.5,
  });
  const options = { window: [-0.1, 0.1, -0.1, 0.1], size: 5 };
  const window = gridOf(5, 5, "wall", { lx: 0.2, x0: -0.1, y0: -0.1 });
  const sampled = (quantity) => solver.sample({ ...options, quantity });
  expect(
    largestGap(
      await sampled("x0"),
      fieldOf(window, (x) => x * Math.exp(-1.05)),
    ),
  ).toBeLessThan(1e-6);
  expect(
    largestGap(
      await sampled("y0"),
      fieldOf(window, (_, y) => y * Math.exp(1.05)),
    ),
  ).toBeLessThan(1e-6);
  expect(largestGap(await sampled("ftle"), Array(25).fill(0.7))).toBeLessThan(1e-5);
});

test("a shear's exponent is that of its singular value", async () => {
  const grid = { nx: 48, ny: 33, lx: 5, ly: 1, boundary: ["periodic", "wall"] as any };
  const solver = await solve({ ...cpu, grid, initial: "y", flow: { stream: "y^2/2" }, until: 4 });
  const exponent = Math.log(2 + Math.sqrt(5)) / 4;
  expect(
    largestGap(await solver.sample({ quantity: "ftle" }), Array(48 * 33).fill(exponent)),
  ).toBeLessThan(1e-9);
});

test("what flows in takes the value of the edge where it came in", async () => {
  const solver = await solve({
    ...cpu,
    grid: { nx: 33 },
    initial: "x + 2*y",
    flow: { stream: "y - x/2" },
    until: 0.4,
  });
  const back = (x, y) => Math.min(0.4, x, 2 * y) * Number(x < 1 && y < 1);
  expect(
    largestGap(
      await solver.read(),
      fieldOf(gridOf(33), (x, y) => x + 2 * y - 2 * back(x, y)),
    ),
  ).toBeLessThan(1e-9);
});

test("values stay in range, and a mask's edge stays within its first cell", async () => {
  const grid = gridOf(32, 32, "periodic");
  const initial = fieldOf(grid, (x, y) =>
    Number(Math.hypot(x - 0.5, y - 0.5) < 0.2 && Math.abs(x - 0.5) > 0.03),
  );
  const solver = await solve({
    ...cpu,
    grid,
    initial,
    flow: { stream: "y + sin(2*pi*x)/20" },
    until: 1.3,
  });
  const [field, xs, ys] = await Promise.all(
    ["omega", "x0", "y0"].map((quantity: any) => solver.sample({ quantity, refine: 5 })),
  );
  const corners = (k) =>
    [0, 1, 2, 3].map(
      (c) =>
        initial[
          ((Math.floor(32 * ys[k]) + (c >> 1)) & 31) * 32 +
            ((Math.floor(32 * xs[k]) + (c & 1)) & 31)
        ],
    );
  expect(
    field.every(
      (value, k) =>
        value >= Math.min(...corners(k)) - 1e-9 && value <= Math.max(...corners(k)) + 1e-9,
    ),
  ).toBe(true);
  expect(field.some((value) => value > 0 && value < 1)).toBe(true);
});

test("means of samples are means over cells", async () => {
  const solver = await start({
    ...cpu,
    grid: { nx: 16, boundary: "periodic" },
    initial: "cos(2*pi*x)",
    flow: { stream: "y" },
    samples: 16,
  });
  const share = Math.sin(Math.PI / 16) / (Math.PI / 16);
  expect(
    largestGap(
      await solver.sample(),
      (await solver.read()).map((value) => share * value),
    ),
  ).toBeLessThan(1e-4);
});

test("a Rossby wave on a periodic y, where nothing else can project, keeps its phase", async () => {
  const solver = await solve({
    ...cpu,
    preset: "rossby",
    grid: { nx: 24 },
    until: 9,
    projection: "map",
  });
  const wave = fieldOf(
    gridOf(24, 24, "periodic", { lx: TAU }),
    (x, y) => 0.1 * Math.cos(2 * x + y + 3),
  );
  expect(largestGap(await solver.read(), wave)).toBeLessThan(3e-4);
  expect((await solver.diagnostics()).mapAreaError).toBeLessThan(2e-3);
});

test.each([
  ["box", "wall", { model: "euler" }],
  ["channel with β", ["periodic", "wall"], { model: "qg", beta: 0.1 }],
])(
  "in a %s, vorticity that touches the walls is carried better than without the map",
  async (_, boundary: any, flow: any) => {
    const initial = "exp(-(x-2.4)^2 - (y-0.9)^2) - exp(-(x-3.9)^2 - (y-1.1)^2)";
    const run = async (cells, projection) => {
      const [nx, ny] = [cells + Number(boundary === "wall"), cells + 1];
      const solver = await solve({
        ...cpu,
        grid: { nx, ny, lx: TAU, boundary },
        initial,
        flow,
        until: 10,
        projection,
      });
      const [values, times] = [await solver.read(), cells / 32];
      return values.filter((_, i) => (i % nx) % times === 0 && Math.floor(i / nx) % times === 0);
    };
    const truth = await run(128, "none");
    expect(meanGap(await run(32, "map"), truth)).toBeLessThan(
      0.6 * meanGap(await run(32, "none"), truth),
    );
  },
);

test("a full map is folded with one notice, and the run stays close", async () => {
  const solver = await solve({ ...cpu, ...vortex, until: 2, projection: { mapBudget: 0.15 } });
  expect((await solver.exactError()).l1).toBeLessThan(5e-3);
  expect((await solver.diagnostics()).min).toBe(0);
  expect(solver.notices).toEqual([
    expect.stringMatching(/full, at \d+ maps in a budget of 0.15 MiB/),
  ]);
});

test("formulas that overflow only in float32 are carried by their values", async () => {
  const description = {
    grid: { nx: 32, ny: 33, boundary: ["periodic", "wall"] as any },
    until: 0.2,
    projection: "map" as const,
  };
  const formulas = {
    initial: "sin(2*pi*x) * log(cosh(125 + y))/125",
    flow: { stream: "log(cosh(125 + y))" },
  };
  const [solver, twin] = [
    await solve({ device, ...description, ...formulas }),
    await solve({ ...cpu, ...description, ...formulas }),
  ];
  expect(largestGap(await solver.read(), await twin.read())).toBeLessThan(1e-4);
  expect(solver.notices).toEqual([expect.stringMatching(/carries its values/)]);
});

test("samples go into a caller's buffer, at any offset", async () => {
  const solver = await solve({ device, ...vortex, until: 0.3 });
  const [buffer, options] = [storage(3 + 70 * 50), { size: [70, 50], samples: 2 }];
  await solver.sample(options, { buffer, offset: 12 });
  expect(
    difference(await bytesOf(buffer), Float32Array.of(0, 0, 0, ...(await solver.sample(options)))),
  ).toBe("none");
});

test.each(["psi", "velocity"] as const)(
  "an embedder carries a map with their own %s, submitting only at the end",
  async (flow) => {
    const grid = gridOf(33);
    const [s, c] = [Math.sin, Math.cos].map((f) => (x) => f(Math.PI * x));
    const [u, v] = [
      fieldOf(grid, (x, y) => Math.PI * s(x) * c(y)),
      fieldOf(grid, (x, y) => -Math.PI * c(x) * s(y)),
    ];
    const values = Float32Array.from(
      flow === "psi"
        ? fieldOf(grid, (x, y) => s(x) * s(y))
        : [...u].flatMap((own, i) => [own, v[i]]),
    );
    const [moving, out, initial] = [storage(values.length), storage(33 * 33), fieldOf(grid, blob)];
    device.queue.writeBuffer(moving, 0, values);
    using map = await createFlowMap({ device, grid, initial, flow, stepsPerMap: 8 });
    const found = await bytesOf(out, (encoder) => {
      for (let step = 0; step < 45; step++) map.encode(encoder, moving, 0.004 + step * 1e-4);
      map.encodeSample(encoder, out);
    });
    const twin = await solve({
      ...cpu,
      grid,
      initial,
      flow: { stream: "sin(pi*x)*sin(pi*y)" },
      until: map.time,
    });
    expect(largestGap(found, await twin.read())).toBeLessThan(1e-4);
    expect(() => map.encode(device.createCommandEncoder(), moving, -1)).toThrow(/dt must be/);
  },
);

test.each([
  [{ window: [0.5, 1.2, 0, 1] }, /from 0.5 to 1.2 along x, outside the domain/],
  [{ window: [0.5, 0.4, 0, 1] }, /each pair ascending/],
  [{ refine: 9000 }, /refine asks for 288001x288001 points/],
  [{ refine: 2, size: 9 }, /size and refine/],
  [{ samples: 0 }, /samples must be a whole number/],
  [{ quantity: "flte" }, /Did you mean "ftle"/],
])("sampling with %j is refused by name", async (options: any, message) => {
  await expect((await start({ ...cpu, ...vortex })).sample(options)).rejects.toThrow(message);
});

test("what needs a map, or more memory, is refused by name", async () => {
  await expect((await start({ ...cpu, preset: "paper" })).sample()).rejects.toThrow(
    /has no flow map/,
  );
  await expect(start({ device, ...vortex, refine: 2000 })).rejects.toMatchObject({
    code: "too-large",
    setting: "refine",
  });
  expect(() => resolveCase({ preset: "merger", refine: 2 })).toThrow(/refine samples a flow map/);
  expect(() => resolveCase({ preset: "merger", projection: { mapSize: 64 } })).toThrow(
    /mapSize needs a flow map/,
  );
  expect(() =>
    resolveCase({ preset: "vortex", projection: { mapSize: 999, mapBudget: 9 } }),
  ).toThrow(/cannot hold/);
});
