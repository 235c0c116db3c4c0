/** The dropped files. Only the one that is being looked at is held open, since there may be a year of them. */
import * as isoarea from "isoarea";
import type { Case, Dataset, FileField, ReadOptions } from "isoarea";
import { type FileChoice, filesNamed, withFields } from "../fields.ts";

type Decimal = ReadOptions["decimal"];

const refusal = (message: string): Error =>
  new isoarea.IsoareaError("bad-input", message, { setting: "file" });

export class DroppedFiles {
  readonly #files = new Map<string, File>();
  readonly #decimals = new Map<string, Decimal>();
  #latest?: { file: File; dataset: Dataset };

  /** Gives a file's fields. */
  async open(file: File, decimal?: Decimal) {
    const dataset = await isoarea.openDataset(file, { decimal });
    // With no field in the file, reading says why.
    if (dataset.fields.length === 0) dataset.read();
    this.#files.set(file.name, file);
    this.#decimals.set(file.name, decimal);
    this.#latest = { file, dataset };
    return dataset.fields;
  }

  async read(choice: FileChoice): Promise<FileField> {
    const file = this.#files.get(choice.file)!;
    if (this.#latest?.file !== file) await this.open(file, this.#decimals.get(file.name));
    return this.#latest!.dataset.read(choice);
  }

  /** A run file's last frame, and its case with each array named as a variable of that file. */
  async run(name: string) {
    const run = await isoarea.decodeRun(this.#files.get(name)!, this.#files);
    if (!run) return undefined;
    const description = withFields(
      { ...run.case, ...run.anew } as Case,
      ({ row, name: tracer, source }) =>
        ArrayBuffer.isView(source) || (typeof source === "object" && "values" in source!)
          ? { file: name, var: tracer ? `initial_${tracer}` : row.path.replace("flow.", "") }
          : source,
    );
    return { ...run, description };
  }

  /** `onNotice` hears what reading had to guess or leave out. */
  async withFilesRead(description: Case, onNotice: (message: string) => void): Promise<Case> {
    const names = filesNamed(description);
    if (names.length === 0) return description;
    const missing = names.filter((name) => !this.#files.has(name) && !/[*?]/.test(name));
    if (missing.length > 0)
      throw refusal(
        `This case needs ${missing.map((name) => `"${name}"`).join(" and ")}. Drop ${missing.length > 1 ? "those files" : "that file"} here to run it.`,
      );
    const decimal = names.map((name) => this.#decimals.get(name)).find(Boolean);
    return await isoarea.withFiles(description, this.#files, { decimal, onNotice });
  }
}
