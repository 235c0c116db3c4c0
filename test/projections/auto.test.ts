import { expect, test } from "vitest";
import { resolveCase } from "../../src/index.ts";
import { blob, fieldOf, gridOf, relativeGap, difference } from "../support/fields.ts";
import { solve, start } from "../support/solve.ts";

const cpu = { backend: "cpu" } as const;

test("a default advection run continues bit for bit from its state and clock alone", async () => {
  const description = { ...cpu, preset: "vortex", grid: { nx: 21 }, until: 2 };
  const solver = await start(description);
  await solver.advanceTo(1);
  const { state, clock } = await solver.checkpoint();
  const resumed = await solve({ ...description, checkpoint: { state, clock } });
  await solver.advanceTo();
  expect([difference(await resumed.read(), await solver.read()), resumed.notices]).toEqual([
    "none",
    [],
  ]);

  // A state that the caller has changed is not passed over.
  const checkpoint = { state: fieldOf(gridOf(21), blob), clock };
  const edited = await solve({ ...description, checkpoint });
  const relabelled = await solve({ ...description, checkpoint, projection: "relabel" });
  expect(difference(await edited.read(), await relabelled.read())).toBe("none");
  expect(edited.notices).toEqual([expect.stringMatching(/did not come from a flow map/)]);
  await expect(start({ ...description, checkpoint, projection: "map" })).rejects.toThrow(
    /holds no flow map/,
  );
});

test.each([
  [{}, "auto"],
  [{ mapBudget: 64 }, "auto"],
  [{ every: "output" }, "relabel"],
  [{ passes: 2 }, "relabel"],
  [{ holdEnergy: false }, "relabel"],
])("the options %j, with no method, mean %s", (projection: any, method) => {
  expect(resolveCase({ preset: "vortex", projection }).projection.method).toBe(method);
});

test.each(["relabel", "rearrange", "shift", "bound", "map", "auto", "none"] as const)(
  "through an open edge, %s warns only if it puts back what has left",
  (projection) => {
    const notices: string[] = [];
    resolveCase({ preset: "paper", flow: { stream: "y" }, projection }, (notice) =>
      notices.push(notice),
    );
    expect(notices.join().includes("puts back")).toBe(
      !["map", "auto", "none"].includes(projection),
    );
  },
);

const cells = {
  ...cpu,
  grid: { nx: 33 },
  initial: "exp(-50*((x-.5)^2+(y-.7)^2))",
  flow: { stream: "sin(pi*x)*sin(pi*y)" },
};

test.each([
  { flow: { stream: "-sin(pi*x)*sin(pi*y)" } },
  { flow: { stream: "0" } },
  { initial: "exp(-50*((x-.4)^2+(y-.6)^2))" },
])("a checkpoint that continues with %j goes on from its state, and says so", async (change) => {
  const first = await solve({ ...cells, until: 0.3 });
  const changed = await start({ ...cells, ...change, checkpoint: await first.checkpoint() });
  expect(relativeGap(await changed.read(), await first.read())).toBeLessThan(0.1);
  expect(changed.notices).toEqual([expect.stringMatching(/did not come from a flow map/)]);
});

test.each([
  ["where(hypot(x-.5,y-.2)>.1,(y-.2)*(1-.01/((x-.5)^2+(y-.2)^2)),0)", "none"],
  ["sqrt(y)*x", "none"],
  ["0.05*tanh((y-.7)/0.002)", "none"],
  ["0.03*(y>0.7)", "none"],
  ["min(0,(x-.5)^2+(y-.5)^2-.09)", "relabel"],
  ["min(0,(x-.5-.1*sin(t))^2+(y-.5)^2-.09)", "relabel"],
  ["min(0,(x-.5)^2+(y-.5)^2-.09)^2", "map"],
  ["0.05*tanh((y-.7)/0.03)", "map"],
  ["1e6+0.3*y-0.1*x", "map"],
  ["0", "map"],
])("the stream function %s gets %s, with a notice if that is no map", async (stream, expected) => {
  const description = { ...cells, flow: { stream }, until: 0.05 };
  const solver = await solve(description);
  expect((await solver.diagnostics()).projectedBy).toBe(expected);
  const asked: string[] = [];
  resolveCase({ initial: "x", flow: { stream }, projection: "map" }, (notice) =>
    asked.push(notice),
  );
  for (const notices of [solver.notices, asked])
    expect(/a flow map cannot follow/.test(notices.join())).toBe(expected !== "map");
});
