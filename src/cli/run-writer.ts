/** Adds frames to a run file so that it opens whenever the process dies: the record first, then the count. */
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { badInput } from "../base/errors.ts";
import type { Settings } from "../case/case.ts";
import { RECORD_COUNT_OFFSET } from "../io/formats/netcdf-types.ts";
import { encodeNumbers } from "../io/formats/netcdf-write.ts";
import type { Classic } from "../io/formats/netcdf.ts";
import { runRecord, type SavedRun, SCHEDULE } from "../io/run-file.ts";
import type { Solver } from "../solver/api.ts";
import { reasonOf } from "./input.ts";
import { writeAll, writeFailure } from "./output.ts";

export class RunWriter {
  readonly path: string;
  /** The time of the last frame. */
  time: number;
  frames: number;
  readonly #descriptor: number;
  readonly #file: Classic;
  #isProvisional: boolean;
  /** How the file looked after our last write. */
  #mark: string;

  constructor(path: string, { file, checkpoint, isProvisional }: SavedRun) {
    this.path = path;
    this.time = checkpoint.clock.time;
    this.frames = file.records.count;
    this.#file = file;
    this.#isProvisional = isProvisional;
    try {
      this.#descriptor = fs.openSync(path, "r+");
    } catch (error) {
      throw badInput(`${path} cannot be written: ${reasonOf(error)}. Resume a copy of it.`);
    }
    if (this.#read(RECORD_COUNT_OFFSET, 4).readUInt32BE() !== file.records.claimed)
      throw this.#rival();
    this.#mark = this.#markNow();
    // A file that was cut short claims more frames than it has.
    this.#saving(() => this.#setCount(this.frames));
  }

  /** Records a new end time or step, so that the next resumption keeps them. */
  setSchedule(settings: Settings): void {
    const values = encodeNumbers(
      SCHEDULE.map(([name]) => settings[name] ?? 0),
      "f8",
    );
    this.#saving(() => writeAll(this.#descriptor, values, this.#file.offsets.get(SCHEDULE[0][0])!));
  }

  /** A provisional frame is replaced by the next, so a stopped run ends with the same file as any other. */
  async append(solver: Solver, isProvisional: boolean): Promise<void> {
    if (solver.time === this.time && (isProvisional || !this.#isProvisional)) return;
    const record = await runRecord(solver, this.#file, isProvisional);
    const { start, size } = this.#file.records;
    this.#saving(() => {
      if (this.#isProvisional) this.#setCount(this.frames - 1);
      writeAll(this.#descriptor, record, start + this.frames * size);
      this.#setCount(this.frames + 1);
    });
    this.time = solver.time;
    this.#isProvisional = isProvisional;
  }

  #setCount(frames: number): void {
    writeAll(this.#descriptor, encodeNumbers([frames], "i4"), RECORD_COUNT_OFFSET);
    this.frames = frames;
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    fs.readSync(this.#descriptor, bytes, 0, length, position);
    return bytes;
  }

  /** The count, and the last frame's time. A lock file would outlive `kill -9` and block the resumption. */
  #markNow(): string {
    const { start, size } = this.#file.records;
    return [this.#read(RECORD_COUNT_OFFSET, 4), this.#read(start + (this.frames - 1) * size, 8)]
      .map((bytes) => bytes.toString("hex"))
      .join();
  }

  #rival(): Error {
    return writeFailure(
      this.path,
      new Error("another process is adding frames to it"),
      " Let that one finish, or resume a copy.",
    );
  }

  #saving(work: () => void): void {
    if (this.#markNow() !== this.#mark) throw this.#rival();
    try {
      work();
      this.#mark = this.#markNow();
    } catch (error) {
      throw writeFailure(
        this.path,
        error,
        ` Its ${this.frames} finished frames are whole. Make room, then: isoarea resume ${this.path}`,
      );
    }
  }
}
