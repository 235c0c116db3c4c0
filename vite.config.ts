import { fileURLToPath } from "node:url";
import { defineConfig, type Plugin } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/**
 * Vitest reads an imported name through a getter at every use, which slows the CPU back end's loops.
 * This reads each name once. That is sound while there are no cycles, which the linter
 * forbids, and no export is reassigned or mocked.
 */
const importOnce: Plugin = {
  name: "import-once",
  apply: (_config, { mode }) => mode === "test",
  transform: {
    filter: { id: /\/(?:src|test\/support)\/.*\.ts$/ },
    handler: (code) => ({
      code: code.replaceAll(
        /^import \{(.+)\} from ("\..+\.ts");$/gm,
        (_line, names: string, path: string, at: number) =>
          `import * as $${at} from ${path}; const {${names.replaceAll(" as ", ": ")}} = $${at};`,
      ),
      // No line moves.
      map: null,
    }),
  },
};

/** These mostly wait for other programs, and would leave a core idle if one of them came last. */
const LONG_FILES = /\/(?:page|naga|manual|fuzz)\.test\.ts$|\/test\/(?:cli|release)\//;

class LongFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isLong = ({ moduleId }: TestSpecification) => Number(LONG_FILES.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  root: here("demo"),
  // Relative URLs, so that the build works under any path.
  base: "./",
  resolve: { alias: { isoarea: here("src/index.ts") } },
  plugins: [importOnce],
  worker: { format: "es" },
  // The one large chunk is the HDF5 reader, which loads only for such a file.
  build: { chunkSizeWarningLimit: 6000 },
  // Named here, or the dev server would reload the page when a worker first imports one.
  optimizeDeps: { entries: ["index.html", "engine/worker.ts"] },
  server: { host: "127.0.0.1" },
  preview: { host: "127.0.0.1" },
  test: {
    root: here("."),
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    // Software adapters compile slowly, and already use every core.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    sequence: { sequencer: LongFirst },
    // The files of one worker then share a device, and so compile each kernel once.
    isolate: false,
  },
});
