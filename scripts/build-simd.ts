/** Compiles the vector kernels in simd/, and writes them with their signatures as a module of the library. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { main as compile } from "assemblyscript/asc";
import { root } from "./software.ts";

const folder = join(root, "simd");
const sourceOf = (name: string): string => readFileSync(join(folder, name), "utf8");
const names = [...sourceOf("kernels.ts").matchAll(/\{([^}]+)\}/g)].flatMap(([, list]) =>
  list.match(/\w+/g)!,
);

/**
 * Most functions are a few instructions, or rely on constant arguments, so all are inlined but the kernels
 * and those marked "outlined". The decorator for that is not TypeScript, so it is added here.
 */
function forCompiler(source: string): string {
  return source
    .replaceAll('.ts";', '";')
    .replaceAll(/(?<!\/\/ outlined\n)^(?:export )?function (\w+)/gm, (head, name: string) =>
      names.includes(name) ? head : `@inline ${head}`,
    );
}

let bytes: Uint8Array = new Uint8Array();
const flags =
  "-O3 --runtime stub --noAssert --use abort= --enable simd,threads " +
  "--importMemory --sharedMemory --initialMemory 1 --maximumMemory 65536 --outFile kernels.wasm";
const { error } = await compile(["simd/kernels.ts", ...flags.split(" ")], {
  stderr: process.stderr,
  readFile: (path) =>
    path.endsWith(".ts") ? forCompiler(readFileSync(join(root, path), "utf8")) : null,
  writeFile: (_path, contents) => void (bytes = contents as Uint8Array),
});
if (error) throw new Error("The vector kernels did not compile.", { cause: error });

const TYPES: Record<string, string> = {
  In: "?: Float64Array",
  Out: "?: Float64Array",
  bool: "?: boolean",
};
const all = readdirSync(folder).map(sourceOf).join("\n");
const kernels = names.map((name) => {
  const [, list] = new RegExp(`^export function ${name}\\(([^)]*)\\)`, "m").exec(all)!;
  const parameters = [...list.matchAll(/(\w+): (\w+)/g)]
    .slice(2)
    .map(([, key, type]) => [key, type]);
  return { name, parameters };
});
writeFileSync(
  join(root, "src/backend/simd/compiled.ts"),
  `// Made from simd/ by scripts/build-simd.ts.
export interface Arguments {
${kernels.map(({ name, parameters }) => `  ${name}: { ${parameters.map(([key, type]) => key + (TYPES[type] ?? ": number")).join("; ")} };`).join("\n")}
}
export const PARAMETERS: Record<keyof Arguments, string[][]> = ${JSON.stringify(Object.fromEntries(kernels.map(({ name, parameters }) => [name, parameters])))};
export const BASE64: string = "${Buffer.from(bytes).toString("base64")}";
`,
);
