import { transfer } from "comlink";
import * as isoarea from "isoarea";
/** Everything that computes. It lives in a worker, so that no grid is large enough to stall the page. */
import { type FileChoice, filesNamed, valueAt, withFields } from "../fields.ts";
import { Comparison, type Where } from "./comparison.ts";
import { cpuPainter } from "./cpu-painter.ts";
import { DroppedFiles } from "./dropped-files.ts";
import { gpuPainter } from "./gpu-painter.ts";
import { gridSheet, intervalsOf, isOnHost, nearestIn } from "./picture.ts";
import type { Camera, Painter, Sheet, View } from "./picture.ts";
import { Preview } from "./preview.ts";
import { Scene } from "./scene.ts";

type OnRow = (row: isoarea.BenchmarkReport["rows"][number]) => void;

const CPU_SIDE = 257;
const DAY = 86_400;

async function requestDevice(): Promise<GPUDevice | undefined> {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) return undefined;
  const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupStorageSize } =
    adapter.limits;
  const requiredFeatures: GPUFeatureName[] = adapter.features.has("timestamp-query")
    ? ["timestamp-query"]
    : [];
  return await adapter.requestDevice({
    requiredLimits: { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupStorageSize },
    requiredFeatures,
  });
}

/** Settings for the page, in which what was read from files is again their names. */
function withNamesOfFiles(settings: isoarea.Settings, description: isoarea.Case): isoarea.Settings {
  const named = withFields(settings, ({ row, name, source }) => {
    const given = valueAt(description, name ? `${row.path}.${name}` : row.path);
    return typeof source === "object" ? (given ?? source) : source;
  });
  // Reading velocity files uses up the settings that say how.
  const { velocity } = description.flow ?? {};
  const files = velocity === undefined ? {} : { ...description.flow, ...named.flow, velocity };
  // A stream function with several times has become a velocity.
  if (velocity === undefined && named.flow.velocity)
    Object.assign(files, { velocity: filesNamed({ flow: description.flow }) });
  return { ...named, flow: { ...named.flow, ...files } };
}

/** A resumed run in given velocities cannot turn back. Its `dt` has the sign of its direction. */
function checkEndIsAhead({ settings: { until }, time, dt, steps }: isoarea.Solver): void {
  if (steps > 0 && until !== undefined && (until - time) * dt < 0)
    throw new isoarea.IsoareaError(
      "bad-input",
      "The run file is already past its end time. Give a later one.",
      { setting: "until" },
    );
}

export class Engine {
  #where: Where = { backend: "cpu" };
  #painter: Painter = cpuPainter;
  #comparison?: Comparison;
  #scene?: Scene;
  /** What was last painted, for the pointer to read. */
  #painted?: { sheets: Sheet[]; camera: Camera; isSampled: boolean };
  #preview?: Preview;
  #run = 0;
  readonly #dropped = new DroppedFiles();

  get #solvers(): isoarea.Solver[] {
    return this.#comparison?.solvers ?? [];
  }

  /** Takes a new device, as at the start or after one was lost. Gives the largest grid's side. */
  async connect(triesWebGpu: boolean, onLost: (message: string) => void) {
    this.#comparison?.destroy();
    this.#comparison = undefined;
    const old = this.#where.device;
    const device = triesWebGpu ? await requestDevice().catch(() => undefined) : undefined;
    this.#where = device ? { device } : { backend: "cpu" };
    old?.destroy();
    this.#painter = device ? await gpuPainter(device) : cpuPainter;
    void device?.lost.then(({ message }) => this.#where.device === device && onLost(message));
    const bytes =
      device && Math.min(device.limits.maxBufferSize, device.limits.maxStorageBufferBindingSize);
    return {
      hasWebGpu: device !== undefined,
      largestSide: bytes ? Math.min(16_384, Math.floor(Math.sqrt(bytes / 4))) : CPU_SIDE,
    };
  }

  /** Starts a case, or continues the run file `resumes`. If it fails, the run before it goes on. */
  async start(
    description: isoarea.Case,
    { compares, resumes }: { compares: boolean; resumes?: string },
    onCompile: (done: number, total: number) => void,
  ) {
    const where: Where = { ...this.#where, onCompile: (done, total) => onCompile(done, total) };
    const saved = resumes === undefined ? undefined : await this.#dropped.run(resumes);
    const remarks = [...(saved?.notices ?? [])];
    const options = saved
      ? { ...saved.case, until: description.until, checkpoint: saved.checkpoint }
      : await this.#dropped.withFilesRead(description, (remark) => remarks.push(remark));
    const next = await Comparison.start(options, compares, where);
    try {
      if (saved && next.traits.isCarried) checkEndIsAhead(next.solvers[0]);
      this.#scene = await Scene.of(next);
    } catch (error) {
      next.destroy();
      throw error;
    }
    this.#comparison?.destroy();
    [this.#comparison, this.#painted] = [next, undefined];
    const { settings, adapter, dt, time, steps } = next.solvers[0];
    if (saved && saved.adapter !== adapter.name)
      remarks.push(
        "The run began on another adapter, so it continues to within rounding, not bit for bit.",
      );
    return {
      ...next.traits,
      run: ++this.#run,
      settings: withNamesOfFiles(settings, description),
      adapter,
      clock: { time, steps, dt },
      remarks: [...new Set(remarks)],
      exactLevel: next.exactLevel,
      keptLevel: next.keptLevel,
    };
  }

  /**
   * Steps are counted, never cut to fit a frame, so the result does not depend on the frame rate.
   * The page may ask before it has heard that `run` was replaced, and then nothing moves.
   */
  async advance(run: number, target: number, maxSteps: number) {
    if (run !== this.#run) return undefined;
    this.#painted = undefined;
    // Only given velocities run backwards. In others, a plain run may be a little ahead of its case.
    const endOf = ({ time }: isoarea.Solver): number =>
      this.#comparison!.traits.isCarried ? target : Math.max(target, time);
    await Promise.all(this.#solvers.map((solver) => solver.advanceTo(endOf(solver), { maxSteps })));
    const [{ time, steps, dt }] = this.#solvers;
    return {
      time,
      steps,
      dt,
      arrived: this.#solvers.every((solver) => solver.time === endOf(solver)),
    };
  }

  /** While a view rests, each call that `refines` sharpens the flow map's picture, until `isSharp`. */
  async paint(view: View, exact: "never" | "if known" | "always", refines: boolean) {
    const comparison = this.#comparison!;
    const isField = this.#scene!.quantity(view.quantity).id === "omega";
    const began = performance.now();
    const known = isField && exact !== "never" && (await comparison.exact(exact === "always"));
    const trackingTime = performance.now() - began;
    const { sheets, ...drawn } = await this.#scene!.sheets(view, refines);
    const outline = known
      ? { sheet: gridSheet(known.values, known.grid, view.camera), level: known.level }
      : undefined;
    const level = isField ? comparison.keptLevel : undefined;
    const bitmaps = [];
    for (const sheet of sheets)
      bitmaps.push(await this.#painter.paint({ sheet, scale: drawn.scale, level, outline }, view));
    this.#painted = { sheets, camera: view.camera, isSampled: drawn.density !== undefined };
    return transfer({ ...drawn, bitmaps, trackingTime }, bitmaps);
  }

  /** Each pane's value nearest to a place given in shares of the view. With no flow map, that is a grid point. */
  async probe(place: number[]) {
    if (!this.#painted) return undefined;
    const { sheets, camera, isSampled } = this.#painted;
    const { grid } = this.#solvers[0].settings;
    const values = [];
    for (const [pane, sheet] of sheets.entries()) {
      const source = isOnHost(sheet.values) ? sheet.values : await this.#solvers[pane].buffer();
      values.push(await this.#painter.valueAt(source, nearestIn(sheet, place).index));
    }
    const [{ i, j }, [across, up]] = [nearestIn(sheets[0], place), intervalsOf(grid)];
    const [x, y] = isSampled
      ? [camera.left + place[0] * camera.span, camera.bottom + place[1] * camera.span]
      : [i / across, j / up];
    return { x: grid.x0 + grid.lx * x, y: grid.y0 + grid.ly * y, values };
  }

  measure() {
    return this.#comparison!.measure();
  }

  errors() {
    return this.#comparison!.errors();
  }

  /** A quantity as `isoarea run --out FILE.npy` would write it: a mapped one at the case's own fineness. */
  async fieldFile(id: string) {
    const [[solver], { isMapped }] = [this.#solvers, this.#scene!.quantity(id)];
    const { grid, refine = 1, tracers = {} } = solver.settings;
    const isSampled = isMapped && (["omega", "ftle"].includes(id) || Object.hasOwn(tracers, id));
    const values = isSampled ? await solver.sample({ quantity: id }) : await this.#scene!.read(id);
    const [nx, ny] = [grid.nx, grid.ny].map(
      (points, axis) => points + (isSampled ? refine - 1 : 0) * intervalsOf(grid)[axis],
    );
    return await isoarea.encodeNpy(values, { nx, ny }, values.length / (nx * ny));
  }

  /** `until` may have moved since the solver was made. */
  runFile(until?: number) {
    const [solver] = this.#solvers;
    const settings = { ...solver.settings, until };
    const get = (_: unknown, key: string | symbol): unknown => {
      const own: unknown = key === "settings" ? settings : Reflect.get(solver, key);
      return typeof own === "function" ? own.bind(solver) : own;
    };
    return isoarea.encodeRun(new Proxy<isoarea.Solver>(solver, { get }));
  }

  openFile(file: File, decimal?: "point" | "comma") {
    return this.#dropped.open(file, decimal);
  }

  /** The case of a run file, or nothing for another file. */
  async savedCase(name: string) {
    return (await this.#dropped.run(name))?.description;
  }

  /** How long a case's velocity files last, in a form that `until` takes. */
  async velocitySpan(description: isoarea.Case): Promise<number | string> {
    const { flow } = await this.#dropped.withFilesRead(description, () => {});
    const { times = [0], timeUnits } = flow!.velocity as isoarea.VelocitySource;
    const span = times[times.length - 1] - times[0];
    if (timeUnits === undefined) return span || 1;
    return span % DAY === 0 ? `${span / DAY || 1}d` : `${span}s`;
  }

  async preview(choice: FileChoice) {
    this.#preview = new Preview(await this.#dropped.read(choice));
    return await this.#preview.measure();
  }

  async paintPreview(width: number, height: number, showsWaves: boolean) {
    const painted = await this.#preview!.paint(width, height, showsWaves);
    return transfer(painted, [painted.bitmap]);
  }

  probePreview(place: number[], showsWaves: boolean) {
    return this.#preview!.probe(place, showsWaves);
  }

  async paper() {
    const report = await isoarea.reproducePaper(this.#where);
    return { rows: report.rows, figures: await isoarea.drawPaperFigures(report) };
  }

  /** A call to stop would wait its turn behind this one, so the engine asks instead. */
  benchmark(sizes: number[], onRow: OnRow, untilStopped: () => Promise<unknown>) {
    const controller = new AbortController();
    void untilStopped().then(() => controller.abort());
    const { signal } = controller;
    return isoarea.runBenchmark({ ...this.#where, sizes, signal, onRow: (row) => onRow(row) });
  }
}
