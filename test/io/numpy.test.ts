import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { encodeNpy, openDataset } from "../../src/index.ts";
import { transposed, largestGap } from "../support/fields.ts";
import { CODES, counting, npy, pack } from "../support/files.ts";

const read = async (bytes, selection?) => (await openDataset(bytes)).read(selection);
const values = counting(12);
const plain = npy(values, [3, 4]);

test.each(CODES.filter((code) => code !== "b1"))(
  "%s reads the same in both byte orders, both layouts and every version",
  async (code) => {
    for (const [order, fortran, version] of [
      ["<", false, 1],
      [">", false, 2],
      ["<", true, 3],
      [">", true, 1],
    ] as const) {
      const field = await read(
        npy(fortran ? transposed(values, 4, 3) : values, [3, 4], {
          descr: order + code,
          fortran,
          version,
        }),
      );
      expect([field.nx, field.ny, ...field.values]).toEqual([4, 3, ...values]);
    }
  },
);

test("booleans, half precision and long doubles are numbers too", async () => {
  expect([
    ...(await read(npy([1, 0, 1, 0, 0, 0, 1, 1, 1], [3, 3], { descr: "|b1" }))).values,
  ]).toEqual([1, 0, 1, 0, 0, 0, 1, 1, 1]);
  const halves = pack(
    [0x3c00, 0xc100, 0x0001, 0x7bff, 0, 0x3555, 0x7c00, 0x7e00, 0x0400],
    "u2",
    true,
  );
  expect([...(await read(npy([], [3, 3], { descr: "<f2", body: halves }))).values]).toEqual([
    1,
    -2.5,
    2 ** -24,
    65_504,
    0,
    0.333251953125,
    Infinity,
    NaN,
    2 ** -14,
  ]);
  const minusThree = pack([0, 0, 0, 0xc000, 0xc000, 1, 2, 3], "u2", true);
  expect([
    ...(
      await read(npy([], [3, 3], { descr: "<f16", body: Buffer.concat(Array(9).fill(minusThree)) }))
    ).values,
  ]).toEqual(Array(9).fill(-3));
});

test("what we write reads back, in its own precision", async () => {
  for (const written of [
    Float32Array.from(values, Math.sqrt),
    Float64Array.from(values, Math.sqrt),
  ]) {
    expect((await read(await encodeNpy(written, { nx: 4, ny: 3 }))).values).toEqual(written);
  }
});

test("a third dimension must be chosen, unless its length is 1", async () => {
  const stack = npy(counting(24), [2, 3, 4]);
  await expect(read(stack)).rejects.toThrow(/--select dim_0=0 \(dim_0 from 0 to 1\)/);
  for (const select of [{ dim_0: 1 }, { 0: -1 }])
    expect((await read(stack, { select })).values[0]).toBe(12);
  await expect(read(stack, { select: { dim_0: 2 } })).rejects.toThrow(/runs from 0 to 1/);
  expect([...(await read(npy(counting(24), [3, 4, 2]), { select: { dim_2: 1 } })).values]).toEqual(
    values.map((value) => 2 * value + 1),
  );
  expect((await read(npy(values, [1, 3, 4, 1]))).nx).toBe(4);
});

test.each([0, 6])(
  "an npz at compression %d gives its one field, with coordinates, or lists several",
  async (level: any) => {
    const members = {
      "name.npy": npy([], [1], { descr: "<U1", body: Buffer.alloc(4) }),
      "x.npy": npy([0, 2, 4, 6], [4]),
      "y.npy": npy([3, 2, 1], [3]),
      "q.npy": plain,
    };
    const field = await read(zipSync(members, { level }));
    expect([field.name, field.values[0], field.grid("periodic")]).toEqual([
      "q",
      8,
      expect.objectContaining({ lx: 8, ly: 3, y0: 1 }),
    ]);
    const two = zipSync({ ...members, "r.npy": plain }, { level });
    await expect(read(two)).rejects.toThrow(/--var NAME:\n {2}q \(y: 3, x: 4\) float64\n {2}r /);
    await expect(read(two, { var: "rr" })).rejects.toThrow(/Did you mean "r"/);
  },
);

test("an npz's coordinates may be meshgrids, and may put x first", async () => {
  const [xs, ys] = [values.map((i) => 2 * (i % 4)), values.map((i) => Math.floor(i / 4))];
  const turned = (list) => npy(transposed(list, 4, 3), [4, 3]);
  for (const members of [
    { "x.npy": npy([0, 2, 4, 6], [4]), "y.npy": npy([0, 1, 2], [3]), "q.npy": turned(values) },
    { "x.npy": npy(xs, [3, 4]), "y.npy": npy(ys, [3, 4]), "q.npy": plain },
    { "X.npy": turned(xs), "Y.npy": turned(ys), "q.npy": turned(values) },
  ]) {
    const field = await read(zipSync(members as any));
    expect([[...field.values], field.grid().lx, field.grid().ly]).toEqual([values, 6, 2]);
  }
});

test("a slice of a large compressed member is read in pieces", async () => {
  const archive = zipSync({ "q.npy": npy(counting(3 * 400 * 400), [3, 400, 400]) }, { level: 1 });
  const { values: slice } = await read(archive, { select: { dim_0: 2 } });
  expect(largestGap(slice, counting(400 * 400, 320_000))).toBe(0);
});

test("only the slice asked for is read from a file of 8 GB", async () => {
  const header = npy([], [100_000, 100, 100]);
  let fetched = 0;
  const source = {
    size: header.length + 8e9,
    read: (offset, length) => (
      (fetched += length),
      Uint8Array.from({ length }, (_, i) => header[offset + i] ?? 0)
    ),
  };
  expect((await read(source, { select: { dim_0: -1 } })).values).toHaveLength(10_000);
  expect(fetched).toBeLessThan(100_000);
});

const flipped = (bytes, at) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte));

test.each([
  [
    "pickled objects",
    npy([], [3, 3], { descr: "|O", body: Buffer.from("\u0080\u0002cos\nsystem\n") }),
    /pickled objects does not hold real numbers/,
  ],
  ["complex numbers", npy([], [3, 3], { descr: "<c16", body: Buffer.alloc(144) }), /complex/],
  ["a 1-D array from Python 2", npy([1, 2], ["2L"]), /is 1-D/],
  ["a file cut short", plain.subarray(0, -1), /cut short/],
  ["a header that claims too much", npy([], [1e9, 1e9]), /cut short/],
  ["an archive cut short", zipSync({ "q.npy": plain }).subarray(0, -30), /cut short/],
  [
    "an archive with a flipped bit",
    flipped(zipSync({ "q.npy": plain }, { level: 0 }), 150),
    /fails its checksum/,
  ],
  [
    "a zip bomb",
    zipSync(
      { "q.npy": npy([], [4200, 4200], { body: Buffer.alloc(8 * 4200 ** 2) }) },
      { level: 1 },
    ),
    /zip bombs/,
  ],
  ["an empty file", Buffer.alloc(0), /empty/],
  ["an old MATLAB file", Buffer.from("MATLAB 5.0 MAT-file"), /-v7.3/],
  ["unknown bytes", Buffer.of(1, 2, 3, 4, 5), /format is unknown/],
])("%s is refused, with the reason", async (_, bytes, message) => {
  await expect(read(bytes)).rejects.toMatchObject({
    code: "bad-input",
    message: expect.stringMatching(message),
  });
});
