/** Checks and writes the files that a command makes. A file appears whole, or not at all. */
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { basename, extname } from "node:path";
import process from "node:process";
import { badInput } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { notice } from "./console.ts";
import type { OutputFlags } from "./flags.ts";
import { isSameFile, reasonOf } from "./input.ts";

export const extensionOf = (path: string): string => extname(path).toLowerCase();

export const isFigure = (path: string): boolean => [".png", ".svg"].includes(extensionOf(path));

const draftOf = (path: string): string => `${path}.${process.pid}.tmp`;

function refuseExisting(path: string): Error {
  return badInput(
    `${path} exists. Pass --force to overwrite it, choose another name, or continue a run in it with "isoarea resume".`,
  );
}

/** Fails now, before any work, for a file that could not be written afterwards. */
export function checkOutputs(
  { out = [], force }: OutputFlags,
  extensions: string[],
  inputs: string[] = [],
): void {
  for (const path of out) {
    if (!force && inputs.some((input) => isSameFile(input, path))) {
      throw badInput(
        `${path} is also the input. Choose another name, or pass --force to overwrite it.`,
      );
    }
    if (!extensions.includes(extensionOf(path))) {
      throw badInput(
        `--out goes by extension, and "${path}" has none of ${extensions.join(", ")}.`,
      );
    }
    try {
      if (fs.existsSync(path)) fs.closeSync(fs.openSync(path, "r+"));
      fs.writeFileSync(draftOf(path), "\n");
      fs.rmSync(draftOf(path));
    } catch (error) {
      if (fs.existsSync(draftOf(path))) fs.rmSync(draftOf(path));
      throw badInput(`${path} cannot be written: ${reasonOf(error)}. Choose another path.`);
    }
    if (extensionOf(path) === ".nc" && !force && fs.existsSync(path)) throw refuseExisting(path);
  }
}

/** An error that the command reports without a stack, as a failed run. */
export function writeFailure(path: string, error: unknown, advice = ""): Error {
  return Object.assign(new Error(`${path} could not be written: ${reasonOf(error)}.${advice}`), {
    syscall: "write",
  });
}

function writeAt(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) {
    done += fs.writeSync(
      descriptor,
      bytes,
      done,
      Math.min(2 ** 30, bytes.length - done),
      position + done,
    );
  }
}

/** A file that is only a way to pass results on need not reach the disk. */
export const writing = { isDurable: true };

export function writeAll(descriptor: number, bytes: Uint8Array, position: number): void {
  writeAt(descriptor, bytes, position);
  if (writing.isDurable) fs.fdatasyncSync(descriptor);
}

/** A link fails if another process made the file meanwhile, where a rename would replace it. */
function claim(draft: string, path: string): boolean {
  try {
    fs.linkSync(draft, path);
  } catch {
    if (fs.existsSync(path)) return false;
    fs.renameSync(draft, path);
  }
  return true;
}

/** A file that is written in pieces under another name, and takes its own only when it is finished. */
export class Draft {
  readonly path: string;
  #descriptor?: number;

  constructor(path: string) {
    this.path = path;
  }

  write(bytes: Uint8Array, position: number): void {
    this.#attempt(() => {
      this.#descriptor ??= fs.openSync(draftOf(this.path), "w");
      writeAt(this.#descriptor, bytes, position);
    });
  }

  finish(replaces: boolean): void {
    const isWritten = this.#attempt(() => {
      if (writing.isDurable) fs.fdatasyncSync(this.#descriptor!);
      this.#close();
      if (replaces) fs.renameSync(draftOf(this.path), this.path);
      return replaces || claim(draftOf(this.path), this.path);
    });
    if (!isWritten) throw refuseExisting(this.path);
  }

  /** Call this last, whether or not the file was finished. */
  discard(): void {
    this.#close();
    fs.rmSync(draftOf(this.path), { force: true });
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }

  #attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw writeFailure(this.path, error);
    }
  }
}

export function writeWhole(path: string, content: Uint8Array | string, replaces = true): void {
  const draft = new Draft(path);
  try {
    draft.write(typeof content === "string" ? new TextEncoder().encode(content) : content, 0);
    draft.finish(replaces);
  } finally {
    draft.discard();
  }
}

/** A package's file. The bundle in the Python wheel has those that it needs beside it. */
function locate(name: string): string | URL {
  const beside = new URL(basename(name), import.meta.url);
  return fs.existsSync(beside) ? beside : createRequire(import.meta.url).resolve(name);
}

const rasteriser = lazy(async () => {
  const { initWasm, Resvg } = await import("@resvg/resvg-wasm");
  await initWasm(fs.readFileSync(locate("@resvg/resvg-wasm/index_bg.wasm")));
  // A font of our own, so that figures look the same on a machine with none.
  const fontBuffers = [fs.readFileSync(locate("dejavu-fonts-ttf/ttf/DejaVuSans.ttf"))];
  return <T>(
    svg: string,
    zoom: number,
    take: (image: ReturnType<InstanceType<typeof Resvg>["render"]>) => T,
  ): T => {
    const drawing = new Resvg(svg, { font: { fontBuffers }, fitTo: { mode: "zoom", value: zoom } });
    const image = drawing.render();
    const taken = take(image);
    // WebAssembly's memory is not collected, and a movie draws many.
    for (const owner of [image, drawing]) owner.free();
    return taken;
  };
});

/** A figure's pixels, at its own size. */
export async function pixelsOf(svg: string) {
  return (await rasteriser())(svg, 1, ({ width, height, pixels }) => ({ width, height, pixels }));
}

export type Makers = Record<string, () => Uint8Array | string | Promise<Uint8Array | string>>;

/** The makers of a figure's two formats. */
export function figureMakers(draw: () => string | Promise<string>): Makers {
  return {
    ".svg": draw,
    ".png": async () => (await rasteriser())(await draw(), 2, (image) => image.asPng()),
  };
}

export async function writeOutputs(
  { out = [], force }: OutputFlags,
  makers: Makers,
): Promise<void> {
  for (const path of out) {
    const extension = extensionOf(path);
    writeWhole(path, await makers[extension](), extension !== ".nc" || force === true);
    notice(`Wrote ${path}.`);
  }
}
