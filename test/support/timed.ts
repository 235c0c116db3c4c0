/** Velocity files whose u is the same everywhere, so that a snapshot is known by one number. */
import { createSolver, withFiles } from "../../src/index.ts";
import { classic, counting } from "./files.ts";

export const along = (name, values, attrs = {}, dims = [name]) => ({ name, dims, values, attrs });

/** `dims` are those before y and x, and `speeds` has u for each of their slices. */
export function flowFile(dims, speeds, others: any[] = [], options = {}) {
  const { names = ["u", "v"], attrs = { units: "m/s" }, n = 5 } = options as any;
  const points = counting(n).map((i) => 1e7 * i);
  return classic({ ...dims, y: n, x: n }, [
    ...others,
    ...["x", "y"].map((name) => along(name, points, { units: "m" })),
    ...names.map((name) => ({
      name,
      dims: [...Object.keys(dims), "y", "x"],
      values: speeds.flatMap((speed) => Array(n * n).fill(name.startsWith("u") ? speed : 0)),
      attrs,
    })),
  ]);
}

export const timed = (times, speeds, attrs: object = { units: "hours since 2020-01-01" }) =>
  flowFile({ time: times.length }, speeds, [along("time", times, attrs)]);

export async function opened(files, flow = {}, rest = {}) {
  const notices: string[] = [];
  const description: any = await withFiles(
    { flow: { velocity: Object.keys(files), ...flow }, ...rest },
    new Map(Object.entries(files)),
    { onNotice: (message) => notices.push(message) },
  );
  const source = description.flow.velocity;
  const hours = Array.from(source.times ?? [], (time: number) => time / 3600);
  const speeds: number[] = [];
  for (const k of counting(hours.length || 1)) speeds.push((await source.snapshot(k)).u[0]);
  return { description, hours, speeds, units: source.timeUnits, notices: notices.join("\n") };
}

/** How far the middle of the flow has come by the end, in m/s times hours. */
export async function travelled(files, flow, rest) {
  const { description } = await opened(files, flow, rest);
  using solver = await createSolver({ ...description, backend: "cpu" });
  await solver.advanceTo();
  return (2e7 - (await solver.read("x0"))[12]) / 3600;
}
