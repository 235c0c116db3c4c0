/** Adds frames to a run file so that it opens whenever the process dies: the record first, then the count. */
import { Buffer } from "node:buffer";
import * as fs from "node:fs";
import { badInput } from "../base/errors.ts";
import { shellWord } from "../base/quoting.ts";
import type { Settings } from "../case/case.ts";
import { RECORD_COUNT_OFFSET } from "../io/formats/netcdf-types.ts";
import { encodeNumbers } from "../io/formats/netcdf-write.ts";
import { type Classic, readClassic } from "../io/formats/netcdf.ts";
import { frameOf, grownHeader, recordOf, valuesOf } from "../io/run-file.ts";
import { SCHEDULE } from "../io/run-names.ts";
import type { SavedRun } from "../io/run-reader.ts";
import type { Solver } from "../solver/solver.ts";
import { closerOf, reasonOf } from "./input.ts";
import { writeAll, writeFailure } from "./output.ts";
import { inTurn } from "./turn-to-write.ts";

const COPIED_BYTES = 2 ** 26;

export class RunWriter {
  readonly path: string;
  /** The time of the last frame. */
  time: number;
  frames: number;
  #descriptor: number;
  #file: Classic;
  #spans: SavedRun["spans"];
  #isProvisional: boolean;
  /** How the file looked after our last write. */
  #mark: string;
  #schedule: Uint8Array | undefined;
  /** Whether the file still claims more frames than it has. */
  #isCutShort: boolean;

  constructor(path: string, { file, times, isProvisional, spans }: SavedRun) {
    this.path = path;
    this.time = times.at(-1)!;
    this.frames = file.records.count;
    this.#file = file;
    this.#spans = spans;
    this.#isCutShort = file.records.claimed !== file.records.count;
    this.#isProvisional = isProvisional;
    try {
      this.#descriptor = fs.openSync(path, "r+");
    } catch (error) {
      throw badInput(`${path} cannot be written: ${reasonOf(error)}. Resume a copy of it.`);
    }
    closerOf(() => this.#descriptor);
    // A rival that replaced a provisional frame has changed the time, but not the count.
    const lastTime = file.offsets.get("time")! + (this.frames - 1) * file.records.size;
    if (
      this.#read(RECORD_COUNT_OFFSET, 4).readUInt32BE() !== file.records.claimed ||
      this.#read(lastTime, 8).readDoubleBE() !== this.time
    )
      throw this.#rival();
    this.#mark = this.#markNow();
  }

  /** Saves a new end time or step with the next frame, so that a process that never adds one changes nothing. */
  setSchedule(settings: Settings): void {
    this.#schedule = encodeNumbers(
      SCHEDULE.map(([name]) => settings[name] ?? 0),
      "f8",
    );
  }

  /** A provisional frame is replaced by the next, so a stopped run ends with the same file as any other. */
  async append(solver: Solver, isProvisional: boolean): Promise<void> {
    if (solver.time === this.time && (isProvisional || !this.#isProvisional)) {
      if (this.#schedule || this.#isCutShort) await this.#saving(() => {});
      return;
    }
    const frame = await frameOf(solver, isProvisional, this.#spans);
    const values = await valuesOf(solver, frame, this.#file);
    // Made before any change, so that a file that it does not fit is left as it is.
    let record = recordOf(this.#file, values, frame);
    await this.#saving(() => {
      if (this.#grow(frame)) record = recordOf(this.#file, values, frame);
      const { start, size } = this.#file.records;
      if (this.#isProvisional) this.#setCount(this.frames - 1);
      for (const [position, bytes] of frame.writesTo(this.#file))
        writeAll(this.#descriptor, bytes, position);
      writeAll(this.#descriptor, record, start + this.frames * size);
      fs.ftruncateSync(this.#descriptor, start + this.frames * size + record.length);
      this.#setCount(this.frames + 1);
    });
    this.time = solver.time;
    this.#isProvisional = isProvisional;
    if (!isProvisional) this.#spans = frame.spans;
  }

  /** Adds what a frame needs by writing a larger copy beside the file, which then takes its place at once. */
  #grow(frame: Parameters<typeof grownHeader>[1]): boolean {
    const { records, offsets } = this.#file;
    const grown = grownHeader(
      { ...this.#file, records: { ...records, count: this.frames } },
      frame,
    );
    if (!grown) return false;
    const [path, oldData] = [fs.realpathSync(this.path), Math.min(...offsets.values())];
    const draft = fs.openSync(`${path}.growing`, "w+", fs.fstatSync(this.#descriptor).mode);
    const copy = (from: number, length: number, to: number): void => {
      for (let done = 0; done < length; done += COPIED_BYTES)
        writeAll(draft, this.#read(from + done, Math.min(COPIED_BYTES, length - done)), to + done);
    };
    try {
      writeAll(draft, grown.header, 0);
      copy(oldData, records.start - oldData, grown.header.length);
      const start = grown.fixed.reduce((sum, { bytes }) => sum + bytes, grown.header.length);
      const [end, newEnd] = [
        records.start + this.frames * records.size,
        start + this.frames * grown.recordBytes,
      ];
      for (let k = 0; k < this.frames; k++)
        copy(records.start + k * records.size, records.size, start + k * grown.recordBytes);
      fs.ftruncateSync(draft, newEnd);
      copy(end, fs.fstatSync(this.#descriptor).size - end, newEnd);
      fs.renameSync(`${path}.growing`, path);
    } catch (error) {
      fs.closeSync(draft);
      fs.rmSync(`${path}.growing`, { force: true });
      throw error;
    }
    fs.closeSync(this.#descriptor);
    this.#descriptor = draft;
    this.#file = readClassic(
      { size: fs.fstatSync(draft).size, read: (at, length) => this.#read(at, length) },
      true,
    );
    return true;
  }

  #isReplaced(): boolean {
    const named = fs.statSync(this.path, { bigint: true, throwIfNoEntry: false });
    return (
      named !== undefined && named.ino !== fs.fstatSync(this.#descriptor, { bigint: true }).ino
    );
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

  /** The count, and the last frame's time. Whoever finds them changed has lost the file to a rival. */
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

  #saving(work: () => void): Promise<void> {
    return inTurn(this.path, () => {
      if (this.#markNow() !== this.#mark || this.#isReplaced()) throw this.#rival();
      try {
        if (this.#isCutShort) this.#setCount(this.frames);
        if (this.#schedule)
          writeAll(this.#descriptor, this.#schedule, this.#file.offsets.get(SCHEDULE[0][0])!);
        [this.#isCutShort, this.#schedule] = [false, undefined];
        work();
        this.#mark = this.#markNow();
      } catch (error) {
        throw writeFailure(
          this.path,
          error,
          ` Its ${this.frames} finished frames are whole. Make room, then: isoarea resume ${shellWord(this.path)}`,
        );
      }
    });
  }
}
