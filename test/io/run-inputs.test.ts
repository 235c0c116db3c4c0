import { expect, test } from "vitest";
import { createSolver, decodeRun, encodeRun, openDataset, withFiles } from "../../src/index.ts";
import { difference, largestGap } from "../support/fields.ts";
import { classic, counting, npy, sheet } from "../support/files.ts";

const backend = "cpu";

const uniformFlow = () =>
  classic({ y: 9, x: 9 }, [
    ...["x", "y"].map((name) => ({ name, dims: [name], values: counting(9) })),
    ...["u", "v"].map((name, i) => ({ name, dims: ["y", "x"], values: Array(81).fill(2 - 2 * i) })),
  ]);

test("a run file is continued bit for bit, and any other file is no run", async () => {
  using first = await createSolver({ preset: "stirred-tracer", grid: { nx: 16 }, backend });
  await first.advanceTo(0.1);
  const run = (await decodeRun(await encodeRun(first)))!;
  using second = await createSolver({ ...run.case, checkpoint: run.checkpoint, backend });
  for (const solver of [first, second]) await solver.advanceTo(0.2);
  expect(difference(await second.read("dye"), await first.read("dye"))).toBe("none");
  expect(run.adapter).toBe(first.adapter.name);

  const plain = classic({ x: 3 }, [{ name: "x", dims: ["x"], values: counting(3) }], {
    version: 2,
  });
  for (const other of [plain, npy(counting(9), [3, 3])])
    expect(await decodeRun(other)).toBeUndefined();
});

test("the background is βy, the shear's gradient, and under the bottom layer the topography", async () => {
  using solver = await createSolver({
    grid: { nx: 4, y0: 2 },
    initial: "0",
    flow: {
      model: "qg",
      beta: 3,
      depths: [1, 1],
      deformationRadius: 0.5,
      meanFlow: [1, 0],
      topography: "sin(2*pi*x)",
    },
    backend,
  });
  // With equal depths, the shear adds ±(U₁ − U₂)/(2 L_d²) to β.
  const expected = [0, 1].flatMap((layer) =>
    counting(16).map(
      (i) =>
        (layer === 0 ? 5 : 1) * (2 + Math.floor(i / 4) / 4) + layer * Math.sin((Math.PI * i) / 2),
    ),
  );
  expect(largestGap(await solver.read("background"), expected)).toBeLessThan(1e-12);
});

test("velocity files in memory become a case's source, and what is wrong with them is named", async () => {
  const files = new Map([["flow.nc", uniformFlow()]]);
  const description = { initial: "x", flow: { velocity: "flow.nc" }, until: 1 };
  const notices: string[] = [];
  const read = await withFiles(description, files, { onNotice: (notice) => notices.push(notice) });
  using solver = await createSolver({ ...read, backend });
  await solver.advanceTo();
  expect((await solver.read())[4 * 9 + 6]).toBeCloseTo(6 - 2, 6);
  expect(notices.join()).toMatch(/The flow is u and v: one snapshot/);

  await expect(withFiles(description, new Map())).rejects.toThrow(/^flow.nc: It is not among/);
  const cut = new Map([["flow.nc", uniformFlow().subarray(0, 40)]]);
  await expect(withFiles(description, cut)).rejects.toThrow(/^flow.nc: /);
});

const placedIn = (units, step, fields) =>
  classic({ y: 9, x: 9 }, [
    ...["x", "y"].map((name) => ({
      name,
      dims: [name],
      values: counting(9).map((i) => step * i),
      attrs: { units },
    })),
    ...Object.entries(fields).map(([name, valueAt]) => ({
      name,
      dims: ["y", "x"],
      values: counting(81).map(valueAt as any),
      attrs: { units: name === "dye" ? "1" : "m/s" },
    })),
  ]);

test("a tracer in km is laid on velocities in m, and their run file continues only with the same velocities", async () => {
  const files = new Map([
    ["flow-1.nc", placedIn("m", 1000, { u: () => 1, v: () => 0 })],
    ["dye.nc", placedIn("km", 1, { dye: (k) => k % 9 })],
  ]);
  const description = { initial: { file: "dye.nc" }, flow: { velocity: "flow-*.nc" }, until: 2000 };
  using first = await createSolver({ ...(await withFiles(description, files)), backend });
  await first.advanceTo(1000);
  const saved = await encodeRun(first);
  const run = (await decodeRun(saved, files))!;
  using second = await createSolver({ ...run.case, checkpoint: run.checkpoint, backend });
  for (const solver of [first, second]) await solver.advanceTo();
  expect((await first.read())[4 * 9 + 6]).toBeCloseTo(6 - 2, 6);
  expect(difference(await second.read(), await first.read())).toBe("none");
  expect(run.anew!.flow).toEqual({ velocity: ["flow-1.nc"] });

  await expect(decodeRun(saved)).rejects.toThrow(/Give it flow-1.nc too/);
  files.set("flow-1.nc", placedIn("m", 1000, { u: () => 2, v: () => 0 }));
  await expect(decodeRun(saved, files)).rejects.toThrow(/flow-1.nc has changed/);
});

async function noticesOf(description, files): Promise<string> {
  const notices: string[] = [];
  const onNotice = (notice) => notices.push(notice);
  await withFiles(description, new Map(Object.entries(files)), { onNotice });
  return notices.join("\n");
}

const axisOf = (name, values, attrs = {}) => ({ name, dims: [name], values, attrs });
const fieldOf = (name, attrs = {}) => ({ name, dims: ["y", "x"], values: counting(16), attrs });
const onRows = (ys, variables) =>
  classic({ y: 4, x: 4 }, [
    axisOf("x", counting(4), { units: "m" }),
    axisOf("y", ys, { units: "m" }),
    ...variables,
  ]);

test.each([
  [{ initial: { file: "bare.npy" }, flow: { velocity: "flow.nc" } }],
  [{ initial: { file: "bare.npy" }, flow: { stream: { file: "q.nc" } } }],
  [{ initial: { file: "q.nc" }, flow: { stream: { file: "bare.npy" } } }],
])("a bare array beside a file whose rows were reversed is named, case %#", async (description) => {
  const [rising, falling] = await Promise.all(
    [counting(4), counting(4).toReversed()].map((ys) =>
      noticesOf(description, {
        "bare.npy": npy(counting(16), [4, 4]),
        "q.nc": onRows(ys, [fieldOf("q")]),
        "flow.nc": onRows(ys, [fieldOf("u"), fieldOf("v")]),
      }),
    ),
  );
  expect(falling).toMatch(/bare.npy has no coordinates.*not the stored order of/);
  expect(rising).not.toMatch(/stored order/);
});

const ownFlow = { flow: { velocity: "flow.nc" } };

test("velocities on a map projection are said to be taken as flat, or along its grid", async () => {
  const mapped = ["u", "v"].map((name) => fieldOf(name, { grid_mapping: "crs" }));
  const angles = [
    { ...fieldOf("lon"), values: sheet(4, 4, (i, j) => i + j / 2) },
    { ...fieldOf("lat"), values: sheet(4, 4, (i, j) => j - i / 2) },
  ];
  for (const [others, notice] of [
    [[{ name: "crs", dims: [], values: [0] }], /taken as flat/],
    [angles, /along the grid's rows/],
  ] as const) {
    const files = { "flow.nc": onRows(counting(4), [...mapped, ...others]) };
    expect(await noticesOf(ownFlow, files)).toMatch(notice);
  }
  expect(await noticesOf(ownFlow, { "flow.nc": uniformFlow() })).not.toMatch(/flat|along/);
});

test.each(["months since 1955-01-01", "days since the start", "season"])(
  "a lone snapshot in %s is held steady, and several are refused with that cure",
  async (units) => {
    const filesOf = (count) => ({
      "flow.nc": classic({ time: count, y: 4, x: 4 }, [
        axisOf("time", counting(count), { units }),
        ...["u", "v"].map((name) => ({
          name,
          dims: ["time", "y", "x"],
          values: counting(16 * count),
        })),
      ]),
    });
    expect(await noticesOf(ownFlow, filesOf(1))).toMatch(/one snapshot, held steady/);
    await expect(noticesOf(ownFlow, filesOf(2))).rejects.toThrow(
      new RegExp(`time axis is in "${units}".*--velocity-select time=0`),
    );
  },
);

test("what another tool kept of a run file is periodic only if it spans the domain", async () => {
  const grid = { nx: 8, ny: 8, lx: 8, ly: 8, boundary: "periodic" };
  const attrs = { isoarea_format: 2, isoarea_case: JSON.stringify({ grid }) };
  const boundaryOf = async (step) => {
    const points = counting(4).map((i) => step * i);
    const variables = [axisOf("x", points), axisOf("y", points), fieldOf("dye")];
    return (await openDataset(classic({ y: 4, x: 4 }, variables, { attrs }))).read().grid()
      .boundary;
  };
  expect([await boundaryOf(2), await boundaryOf(1)]).toEqual(["periodic", undefined]);
});

test("velocities along a depth are said to point down", async () => {
  const depths = axisOf("y", counting(4), { positive: "down" });
  const variables = [axisOf("x", counting(4)), depths, fieldOf("u"), fieldOf("v")];
  const files = { "flow.nc": classic({ y: 4, x: 4 }, variables) };
  expect(await noticesOf(ownFlow, files)).toMatch(/v is taken to be positive downwards/);
});

test("an index that takes other levels from other velocity files is named", async () => {
  const fileOf = (time, depths) =>
    classic({ time: 1, depth: 2, y: 4, x: 4 }, [
      axisOf("time", [time]),
      axisOf("depth", depths),
      ...["u", "v"].map((name) => ({
        name,
        dims: ["time", "depth", "y", "x"],
        values: counting(32),
      })),
    ]);
  const files = { "a.nc": fileOf(0, [5, 10]), "b.nc": fileOf(1, [10, 20]) };
  const flowAt = (depth) => ({ flow: { velocity: "*.nc", velocitySelect: { depth } } });
  expect(await noticesOf(flowAt(0), files)).toMatch(/at depth = 5 .* but at depth = 10 /);
  expect(await noticesOf(flowAt("10"), files)).not.toMatch(/but at/);
});
