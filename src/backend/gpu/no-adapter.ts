/** Says why there is no adapter, and what to do about it. Loaded only then, to keep bundles small. */

const UNDER_DENO = "run under Deno, which has its own WebGPU";

/** What the system's loader says, and then the cause and the cure. The first match is taken. */
const LOAD_FAILURES: [RegExp, cause: string, cure: string][] = [
  [
    /Cannot find (package|module) ['"]webgpu['"]/,
    "it is not installed",
    'Run "npm install webgpu"',
  ],
  [
    /Cannot find module .*dawn\.node/,
    "it has no binary for this system and processor",
    "Use Linux, macOS or Windows on x64 or arm64",
  ],
  [
    /GLIBC_\d/,
    "it needs glibc 2.34 or later",
    "Use a newer Linux, such as Ubuntu 22.04 or Debian 12",
  ],
  [
    /GLIBCXX_\d|CXXABI_\d/,
    "it needs the libstdc++ of GCC 12 or later (GLIBCXX 3.4.30)",
    "Install a newer libstdc++",
  ],
  [
    /ld-linux|Error relocating/,
    "it needs glibc, and this Linux has musl",
    "Use a Linux with glibc 2.34 or later",
  ],
  [
    /Symbol not found|built for macOS|Library not loaded/,
    "it cannot run on macOS 14 or earlier",
    "Update macOS",
  ],
  [
    /specified (module|procedure) could not be found|initialization routine failed/,
    "it needs a current Visual C++ runtime",
    "Install Microsoft's Visual C++ Redistributable",
  ],
];

/** The loader's own words come last, as a cause read from them can be wrong. */
export function explainLoadFailure(error: unknown): string {
  const said = error instanceof Error ? error.message : String(error);
  const [, cause, cure = 'Install "webgpu" again'] =
    LOAD_FAILURES.find(([pattern]) => pattern.test(said)) ?? [];
  return (
    `The "webgpu" package, which gives Node its WebGPU, did not load${cause ? `: ${cause}` : ""}. ` +
    `${cure}, or ${UNDER_DENO}. The loader said: ${said.split(/\r?\n/)[0]}`
  );
}

export function noAdapterMessage(loadFailure: string | undefined): string {
  const why =
    loadFailure ??
    "No WebGPU adapter was found. In a browser, use a current Chrome on https or localhost. " +
      "Elsewhere, install your GPU's driver. With no GPU, install mesa-vulkan-drivers and run under " +
      'Deno, or in a checkout use "npm run cli", which brings its own software adapter.';
  return `${why}\nThe back end "cpu" needs no adapter.`;
}
