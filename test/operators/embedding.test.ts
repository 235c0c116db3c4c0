import { expect, onTestFinished, test, vi } from "vitest";
import { dawnFlags } from "../../src/backend/gpu/dawn.ts";
import { COPY_DST, COPY_SRC, MAP_READ, STORAGE } from "../../src/backend/gpu/flags.ts";
import * as isoarea from "../../src/index.ts";
import { device as shared, newDevice } from "../support/device.ts";
import {
  blob,
  difference,
  fieldOf,
  gridOf,
  largestGap,
  noiseOf,
  relativeGap,
} from "../support/fields.ts";

/** As an outsider would make it: default limits, and no optional features. */
const device: GPUDevice = await (async () => {
  const { create } = await import("webgpu");
  const gpu = ((globalThis as any).keptAlive = create(dawnFlags()));
  return (await gpu.requestAdapter())!.requestDevice();
})();

const grid = gridOf(32, 24, "periodic", { lx: 2 * Math.PI });
const count = 32 * 24;
const reference = new Float32Array(fieldOf(gridOf(32, 24), blob));
const distorted = reference.map((value) => value ** 2 - 0.1);

function bufferOf(values, { offset = 0, after = 0, usage = STORAGE | COPY_SRC | COPY_DST } = {}) {
  const buffer = device.createBuffer({ size: offset + values.byteLength + after, usage });
  if (usage & COPY_DST) device.queue.writeBuffer(buffer, offset, values);
  return buffer;
}

/** Records, submits, and gives the buffer's bytes. Any validation error fails the test. */
async function recorded(buffer, record) {
  device.pushErrorScope("validation");
  const [encoder, staging] = [
    device.createCommandEncoder(),
    device.createBuffer({ size: buffer.size, usage: MAP_READ | COPY_DST }),
  ];
  record(encoder);
  encoder.copyBufferToBuffer(buffer, 0, staging, 0, buffer.size);
  device.queue.submit([encoder.finish()]);
  expect((await device.popErrorScope())?.message).toBeUndefined();
  await staging.mapAsync(MAP_READ);
  return staging.getMappedRange().slice(0);
}

function spies(...methods: [object, string][]) {
  return methods.map(([owner, method]) => {
    const spy = vi.spyOn(Object.getPrototypeOf(owner), method);
    onTestFinished(() => spy.mockRestore());
    return spy;
  });
}

test.each(["relabel", "rearrange"] as const)(
  "%s works in place at any offset, twice in one encoder, and touches nothing else",
  async (method) => {
    using projector = await isoarea.createProjector({ device, grid, reference, method });
    const fields = [distorted, noiseOf(grid)];
    const expected = [await projector.apply(fields[0]), await projector.apply(fields[1])];
    for (const offset of [0, 256, 12]) {
      const buffer = bufferOf(Float32Array.of(...fields[0], ...fields[1], 7), { offset });
      const bytes = await recorded(buffer, (encoder) => {
        projector.encode(encoder, { buffer, offset });
        projector.encode(encoder, { buffer, offset: offset + 4 * count });
      });
      expect(
        difference(
          new Float32Array(bytes),
          Float32Array.of(...Array(offset / 4).fill(0), ...expected[0], ...expected[1], 7),
        ),
      ).toBe("none");
    }
  },
);

test("encode submits nothing, reads nothing, and leaves no error scope open", async () => {
  const [push, pop] = spies([device, "pushErrorScope"], [device, "popErrorScope"]);
  const buffer = bufferOf(distorted, { usage: STORAGE });
  const [submit, map, destroy] = spies(
    [device.queue, "submit"],
    [buffer, "mapAsync"],
    [device, "destroy"],
  );
  const projector = await isoarea.createProjector({ device, grid, reference });
  projector.encode(device.createCommandEncoder(), buffer);
  projector.destroy();
  expect([submit, map, destroy].map((spy) => spy.mock.calls.length)).toEqual([0, 0, 0]);
  expect(pop.mock.calls.length).toBe(push.mock.calls.length);
  expect(() => projector.encode(device.createCommandEncoder(), buffer)).toThrow(/destroyed/);
});

test.each(["relabel", "rearrange", "shift"] as const)(
  "%s leaves a field that has blown up as it is",
  async (method) => {
    using projector = await isoarea.createProjector({
      device,
      grid,
      reference,
      method,
      ...(method === "shift" && { level: 0.5 }),
    });
    for (const garbage of [NaN, -Infinity]) {
      const field = distorted.with(100, garbage);
      const buffer = bufferOf(field);
      expect(
        difference(
          new Float32Array(await recorded(buffer, (encoder) => projector.encode(encoder, buffer))),
          field,
        ),
      ).toBe("none");
    }
  },
);

test("a wrong buffer gets our own error", async () => {
  using projector = await isoarea.createProjector({ device, grid, reference });
  const encode = (target) => () => projector.encode(device.createCommandEncoder(), target);
  expect(encode(bufferOf(reference.subarray(1)))).toThrow(/needs 3072 bytes.*has 3068/);
  expect(encode(bufferOf(reference, { after: 256 }))).toThrow(/\{ buffer, offset \}/);
  expect(encode({ buffer: bufferOf(reference), offset: 256 })).toThrow(/after offset 256/);
  expect(encode({ buffer: bufferOf(reference, { after: 4 }), offset: 2 })).toThrow(/multiple of 4/);
  expect(encode(bufferOf(reference, { usage: COPY_DST }))).toThrow(/GPUBufferUsage.STORAGE/);
  expect(encode(reference)).toThrow(/must be a GPUBuffer/);
  expect(encode({ buffer: bufferOf(reference), byteOffset: 256 })).toThrow(/"byteOffset"/);
  expect(encode({ buffer: bufferOf(reference), offset: 0n })).toThrow(/multiple of 4/);
  using sorter = await isoarea.createSorter({ device, count: 2 });
  const buffer = bufferOf(new Float32Array(3));
  expect(() =>
    sorter.encode(device.createCommandEncoder(), { buffer }, { buffer, offset: 4 }),
  ).toThrow(/must not overlap/);
  using deviceless = await isoarea.createProjector({ backend: "cpu", grid, reference });
  expect(() => deviceless.encode(device.createCommandEncoder(), bufferOf(reference))).toThrow(
    /pass that device/,
  );
});

test("the area function is written to the caller's buffer", async () => {
  using areas = await isoarea.createAreaFunction({ device, grid, levels: [0.1, 0.5, 0.9] });
  const out = bufferOf(new Float32Array(3));
  const bytes = await recorded(out, (encoder) => areas.encode(encoder, bufferOf(reference), out));
  expect(largestGap(new Float32Array(bytes), (await areas.measure(reference)).area)).toBeLessThan(
    1e-6,
  );
});

test.each([
  ["linear", Infinity],
  ["count", -Infinity],
  ["linear", 3.3e38],
  ["richardson", NaN],
] as const)(
  "the %s area function of a field that holds %d is NaN, and the next is right",
  async (method, garbage) => {
    using areas = await isoarea.createAreaFunction({ device, grid, method, levels: [0.1, 0.5] });
    const out = bufferOf(new Float32Array(2));
    const measured = async (field) =>
      new Float32Array(
        await recorded(out, (encoder) => areas.encode(encoder, bufferOf(field), out)),
      );
    expect([...(await measured(reference.with(66, garbage)))]).toEqual([NaN, NaN]);
    expect(
      largestGap(await measured(reference), (await areas.measure(reference)).area),
    ).toBeLessThan(1e-6);
  },
);

test("the sort puts NaN of either sign last", async () => {
  using sorter = await isoarea.createSorter({ device, count: 4 });
  const values = bufferOf(Uint32Array.of(0xffc00000, 0x7f800000, 0x7fc00000, 0));
  const order = bufferOf(new Uint32Array(4));
  const bytes = await recorded(order, (encoder) => sorter.encode(encoder, values, order));
  expect([...new Uint32Array(bytes)]).toEqual([3, 1, 0, 2]);
});

test("a domain beyond float32, and a device with small workgroups, are refused", async () => {
  await expect(isoarea.createPoissonSolver({ device, grid: { nx: 8, lx: 1e23 } })).rejects.toThrow(
    /Change their units/,
  );
  await expect(isoarea.createJacobian({ device, grid: { nx: 8, lx: 1e-19 } })).rejects.toThrow(
    /Change their units/,
  );
  const adapter = await (globalThis as any).keptAlive.requestAdapter({
    featureLevel: "compatibility",
  });
  await expect(
    isoarea.createSorter({ device: await adapter.requestDevice(), count: 4 }),
  ).rejects.toThrow(/is 128.*requiredLimits/);
});

test.each([1, 2, 1000])("the sort of %d values is stable, and keeps their bits", async (length) => {
  using sorter = await isoarea.createSorter({ device, count: length });
  const values = Float32Array.from(
    { length },
    (_, i) => [3, -0, 0, -Infinity, 1e-42, (i * 37) % 11][i % 6],
  );
  const order = Uint32Array.from(values.keys()).toSorted(
    (a, b) => Number(values[a] > values[b]) - Number(values[a] < values[b]) || a - b,
  );
  const buffer = bufferOf(values, { after: 4 * length });
  const bytes = await recorded(buffer, (encoder) =>
    sorter.encode(encoder, { buffer }, { buffer, offset: 4 * length }),
  );
  expect(new Uint32Array(bytes, 4 * length)).toEqual(order);
  expect(
    difference(
      new Float32Array(bytes, 0, length),
      Float32Array.from(order, (i) => values[i]),
    ),
  ).toBe("none");
});

test("the Poisson solve and the Jacobian chain within one buffer", async () => {
  using poisson = await isoarea.createPoissonSolver({ device, grid });
  using jacobian = await isoarea.createJacobian({ device, grid, scheme: "upwind9" });
  const buffer = bufferOf(
    new Float32Array(fieldOf(grid, (x, y) => Math.sin(x) + 4 * Math.cos(2 * y))),
    { after: 8 * count },
  );
  const [omega, psi, out] = [0, 1, 2].map((part) => ({ buffer, offset: 4 * count * part }));
  const bytes = await recorded(buffer, (encoder) => {
    poisson.encode(encoder, omega, psi);
    jacobian.encode(encoder, omega, psi, out);
  });
  expect(
    relativeGap(
      new Float32Array(bytes, psi.offset, count),
      fieldOf(grid, (x, y) => Math.sin(x) + Math.cos(2 * y)),
    ),
  ).toBeLessThan(1e-6);
  expect(
    relativeGap(
      new Float32Array(bytes, out.offset),
      fieldOf(grid, (x, y) => 6 * Math.cos(x) * Math.sin(2 * y)),
    ),
  ).toBeLessThan(1e-4);
});

test("a thousand cycles of create and destroy leak no buffer and compile nothing twice", async () => {
  const tiny = gridOf(5);
  const cycle = async (i) => {
    const made =
      i % 10 === 0
        ? isoarea.createSolver({ device: shared, preset: "paper", grid: tiny })
        : isoarea.createProjector({ device: shared, grid: tiny, reference: noiseOf(tiny, i) });
    (await made).destroy();
  };
  await cycle(0).then(() => cycle(1));
  const [created, destroyed, compiled] = spies(
    [shared, "createBuffer"],
    [bufferOf(reference), "destroy"],
    [shared, "createShaderModule"],
  );
  for (let i = 0; i < 1000; i++) await cycle(i);
  expect(created.mock.calls.length).toBeGreaterThan(1000);
  expect(destroyed.mock.calls.length).toBe(created.mock.calls.length);
  expect(compiled).not.toHaveBeenCalled();
});

test("a projector on a lost device fails with a typed error", async () => {
  const doomed = await newDevice();
  using projector = await isoarea.createProjector({
    device: doomed,
    grid: gridOf(3),
    reference: noiseOf(gridOf(3)),
    method: "rearrange",
  });
  const encoder = doomed.createCommandEncoder();
  doomed.destroy();
  await expect(projector.apply(noiseOf(gridOf(3)))).rejects.toMatchObject({ code: "device-lost" });
  expect(() => projector.encode(encoder, bufferOf(new Float32Array(9)))).toThrow(/device was lost/);
});
