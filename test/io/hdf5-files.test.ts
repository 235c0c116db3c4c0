/** HDF5 files whose values lie in other files. h5wasm cannot write those, so h5py's are kept here, deflated. */
import { mkdirSync, writeFileSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { loadField } from "../../src/io/inputs/load.ts";
import { memoryStore } from "../../src/io/inputs/store.ts";
import { counting, hdf5, pack } from "../support/files.ts";
import { workplace } from "../support/process.ts";

const { path, cli } = workplace();
const unpacked = (text) => inflateSync(Buffer.from(text, "base64"));
/** Each has a 3 × 4 `q`. This one's left half is `q` of sub/p0.h5, and its right half that of sub/p1.h5. */
const virtual = unpacked(
  "eNrr9HBx4+WS4mLm4GCAgf9QwCAB4RtAxR07O9n9PVyCmBgqmISQFcIAFxMDIwMDGw8DkGIs3Awzz4OBauD6+rBdYCcolhzXzUbGDIyMKgwMTEyMjMxQtSxQGoMvwsAoqGDPAPGwA4MJN4PJf6AiVqDrmbk5+IAqmaGSIO8wMCxhGBLgyJeXPgyjYBSMglEwCkYBMcDd2d8HXMkJIFV4QNAIU8AEpYtLk/QLDPQyTBkKwTUqI5IhTNBalpGJCWoII1QNI1AOrNOQFJ1MUJ2KtRruaO6N4B+Ns1EwCkbBKBgFo2AUjIJRMApGwSgYBaOAVAAAM946Aw==",
);
/** Its doubles are q.bin. */
const external = unpacked(
  "eNrr9HBx4+WS4mLm4GCAgf8wwAjhG0DFy1eyPvD3cAliYqhgEkJRCAVcTAxALWw8DECKsXAzzDwPBqqB6+vDdoGdALSAUYWBgYmJkZEZKscCpTH4IgyMggr2DBAPOjCYcDOY/AcqYgW6lpmLXQNoEgPYxQz7oR7mQLM1AUpzAH3NzAjzLUyUoYRhQEDlhYZDHq6OASC2AlRMAErfZ0RVW6iXlJkH9iWqOgC9jDdQ",
);
const madeOfItself = unpacked(
  "eNrr9HBx4+WS4mLm4GCAgf9QwCAB4RtAxR07O9n9PVyCmBgqmISQFcIAFxMDIwMDGw8DkGIs3Awzz4OBauD6+rBdYCcolhzXzUbGDIyMKgwMTEyMjMxQtSxQGoMvwsAoqGDPAPGwA4MJN4PJf6AiVqDrmbk5+IAqmaGSIO8wMCxhGBLgyJeXPgyjYBSMglEwCkYBMcDd2d8HXMkJIFV4QGAHpRlhAiyF4IqUEUkvE7RyZWRiguplhKphBFa2Ck3TFRBqF/CPhvUoGAWjYBSMglEwCkbBKBgFo2AUjIJRMFAAAIm0NAc=",
);

const half = (side, name = "q") =>
  hdf5((file) => {
    const data = Float64Array.from(counting(12).filter((i) => (i % 4) >> 1 === side));
    file.create_dataset({ name, data, shape: [3, 2] });
  });
const raw = Buffer.from(pack(counting(12), "f8", true));
const halves = { "sub/p0.h5": await half(0), "sub/p1.h5": await half(1) };

async function read(file, others = {}) {
  const files = new Map<string, any>(Object.entries({ "a.h5": file, ...others }));
  return [
    ...(
      await loadField(
        memoryStore(files, () => {}),
        "a.h5",
        {},
      )
    ).values,
  ];
}

test("virtual data sets and external storage are read from the files that they name", async () => {
  expect(await read(virtual, halves)).toEqual(counting(12));
  expect(await read(external, { "q.bin": raw })).toEqual(counting(12));
});

test.for<[any, object, RegExp]>([
  [virtual, { "sub/p0.h5": halves["sub/p0.h5"] }, /sub.p1.h5, which was not found/],
  [virtual, { ...halves, "sub/p1.h5": await half(1, "r") }, /sub.p1.h5, which .* no "q"/],
  [virtual, { ...halves, "sub/p1.h5": raw }, /sub.p1.h5/],
  [virtual, { ...halves, "sub/p1.h5": halves["sub/p1.h5"].subarray(0, -8) }, /sub.p1.h5/],
  [external, {}, /q.bin, which was not found/],
  [external, { "q.bin": raw.subarray(8) }, /q.bin: The file is cut short/],
  [madeOfItself, {}, /nest without end/],
])("what HDF5 would read as zeros is refused: %#", async ([file, others, message]) => {
  await expect(read(file, others)).rejects.toThrow(message);
});

test("a command looks for them from the file's own folder", async () => {
  mkdirSync(path("run/sub"), { recursive: true });
  for (const [name, bytes] of Object.entries({ "a.h5": virtual, ...halves }))
    writeFileSync(path(`run/${name}`), bytes);
  expect(await cli("area run/a.h5")).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/\b11\b/),
  });
});
