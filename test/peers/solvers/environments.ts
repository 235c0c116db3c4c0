/** Each peer's Python, in an environment of its own, since pyqg needs an older one than the rest. */
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { delimiter, join } from "node:path";
import { root } from "../../../scripts/software.ts";

const cache = join(root, "node_modules/.cache/isoarea/solvers");

const PACKAGES = {
  truth: { conda: "python=3.12 numpy=2.5.4 scipy=1.18.1", pip: "" },
  // pyqg has no build for a later Python, and fails under numpy 2.
  pyqg: { conda: "python=3.10 pyqg=0.7.2 numpy=1.26.4 pyfftw=0.15.0", pip: "" },
  parcels: {
    conda: "python=3.12 parcels=3.1.4 numpy=2.5.4 netcdf4=1.7.4 xarray=2026.7.0 zarr=2.18.7",
    pip: "",
  },
  exponax: {
    conda: "python=3.12 pip",
    pip: "exponax==0.2.0 jax==0.12.1 jaxlib==0.12.1 equinox==0.13.8 numpy==2.5.5",
  },
};

export type Environment = keyof typeof PACKAGES;

/** A folder in the cache, which is filled afresh unless it was finished from the same `recipe`. */
export function cached(name: string, recipe: string, fill: (folder: string) => void): string {
  const folder = join(cache, name);
  const stamp = join(folder, "recipe.txt");
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8") === recipe) return folder;
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(cache, { recursive: true });
  fill(folder);
  fs.writeFileSync(stamp, recipe);
  return folder;
}

function installer(): string {
  const found = ["micromamba", "mamba", "conda"].find(
    (name) => spawnSync(name, ["--version"]).status === 0,
  );
  if (found) return found;
  console.error("The peers come from conda-forge. Put micromamba, mamba or conda on PATH.");
  process.exit(2);
}

/** Installs an environment if need be, and gives the variables under which `python` is its own. */
export function activated(name: Environment): NodeJS.ProcessEnv {
  const { conda, pip } = PACKAGES[name];
  const install = (program: string, words: string, ...more: string[]) =>
    execFileSync(program, [...words.split(" "), ...more], { stdio: ["ignore", 2, 2] });
  const prefix = cached(`python-${name}`, `${conda} ${pip}`, (folder) => {
    const program = installer();
    console.error(`Installing ${conda} ${pip}`);
    install(program, `create -q -y --override-channels -c conda-forge ${conda} -p`, folder);
    if (pip) install(join(folder, "bin/python"), `-s -m pip install -q ${pip}`);
  });
  return {
    ...process.env,
    // Parcels also finds its C compiler here.
    PATH: join(prefix, "bin") + delimiter + process.env.PATH,
    PYTHONNOUSERSITE: "1",
    PYTHONPATH: "",
    // No peer uses BLAS, whose idle threads would spin as numpy starts.
    OPENBLAS_NUM_THREADS: "1",
  };
}
