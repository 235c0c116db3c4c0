/** Diffusion on the device. */
import { mirrorShader, spreadShader, unmirrorShader } from "../../../shaders/diffuse.wgsl.ts";
import { pitchesOf, stacked } from "../../../shaders/stacked.ts";
import { checkLengthsFitSingle, type Grid } from "../../grid/grid.ts";
import { mirroredGrid } from "../mode-numerics.ts";
import { axisTransforms } from "./axis-transforms.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { planesOf, stack } from "./stacks.ts";

export function diffuser(gpu: Gpu, grid: Grid, most = 1): (field: Field, spread: number) => void {
  checkLengthsFitSingle(grid);
  const torus = mirroredGrid(grid);
  const [own, threads] = [grid.nx * grid.ny, torus.nx * torus.ny];
  const pitches = { ...pitchesOf(grid, "field"), ...pitchesOf(torus, "out", "modes", "change") };
  const [all, { makeAlongX, makeAlongY }] = [
    stack(gpu, torus, most, "mirrored"),
    axisTransforms(gpu, torus, most),
  ];
  const [alongX, alongY] = [makeAlongX(), makeAlongY()];
  const mirror =
    threads > own ? gpu.kernel(stacked(mirrorShader(grid), pitches), { threads }) : undefined;
  const decay = gpu.kernel(stacked(spreadShader(torus), pitches), { threads });
  const add = gpu.kernel(stacked(unmirrorShader(grid), pitches), { threads: own });
  return (field, spread) => {
    const { planes = 1 } = field;
    const modes = planesOf(all, torus, 0, planes);
    mirror?.({ field, out: modes }, { planes });
    alongX(modes, mirror ? modes : field);
    alongY(modes);
    decay({ modes }, { spread, planes });
    alongY(modes);
    alongX(modes, modes);
    add({ field, change: modes }, { planes });
  };
}
