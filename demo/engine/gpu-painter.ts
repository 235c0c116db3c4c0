/** Paints straight from a solver's GPU buffer. */
import { paletteOf, SHADES } from "../colours.ts";
import { FIELD_SHADER } from "./field.wgsl.ts";
import { intervalsOf, type Painter } from "./picture.ts";

/** The most points along a side of an outline's grid. */
export const OUTLINE_SIDE = 257;

export async function gpuPainter(device: GPUDevice): Promise<Painter> {
  const format = navigator.gpu.getPreferredCanvasFormat();
  const module = device.createShaderModule({ code: FIELD_SHADER });
  const pipeline = await device.createRenderPipelineAsync({
    layout: "auto",
    vertex: { module },
    fragment: { module, targets: [{ format }] },
  });
  const bufferOf = (size: number, usage: number): GPUBuffer =>
    device.createBuffer({ size, usage: usage | GPUBufferUsage.COPY_DST });
  const uniforms = bufferOf(64, GPUBufferUsage.UNIFORM);
  const outlines = bufferOf(4 * OUTLINE_SIDE ** 2, GPUBufferUsage.STORAGE);
  const palette = bufferOf(4 * SHADES, GPUBufferUsage.STORAGE);
  const staging = bufferOf(4, GPUBufferUsage.MAP_READ);
  const canvas = new OffscreenCanvas(1, 1);
  const context = canvas.getContext("webgpu")!;
  context.configure({ device, format, alphaMode: "opaque" });
  let isSigned: boolean | undefined;

  return {
    async paint(solver, { camera, width, height, contours }, scale, outline) {
      const field = await solver.buffer();
      if (canvas.width !== width || canvas.height !== height)
        Object.assign(canvas, { width, height });
      if (isSigned !== scale.signed) device.queue.writeBuffer(palette, 0, paletteOf(scale));
      isSigned = scale.signed;
      if (outline) device.queue.writeBuffer(outlines, 0, new Float32Array(outline.values));
      const grids = [solver.settings.grid, outline?.grid].flatMap((grid) =>
        grid ? [grid.nx, grid.ny, ...intervalsOf(grid)] : [2, 2, 1, 1],
      );
      const flags = Number(contours) + (outline ? 2 : 0) + (scale.signed ? 4 : 0);
      const rest = [
        camera.left,
        camera.bottom,
        camera.span,
        0,
        scale.min,
        1 / (scale.max - scale.min),
        outline?.level ?? 0,
        flags,
      ];
      device.queue.writeBuffer(uniforms, 0, Float32Array.of(...grids, ...rest));

      const entries = [uniforms, field, outlines, palette].map((buffer, binding) => ({
        binding,
        resource: { buffer },
      }));
      const encoder = device.createCommandEncoder();
      const view = context.getCurrentTexture().createView();
      const pass = encoder.beginRenderPass({
        colorAttachments: [{ view, loadOp: "clear", storeOp: "store" }],
      });
      pass.setPipeline(pipeline);
      pass.setBindGroup(
        0,
        device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
      );
      pass.draw(3);
      pass.end();
      device.queue.submit([encoder.finish()]);
      const bitmap = canvas.transferToImageBitmap();
      // The page would otherwise be the one to wait, when it draws the bitmap.
      await device.queue.onSubmittedWorkDone();
      return bitmap;
    },

    async valueAt(solver, index) {
      const field = await solver.buffer();
      const encoder = device.createCommandEncoder();
      encoder.copyBufferToBuffer(field, 4 * index, staging, 0, 4);
      device.queue.submit([encoder.finish()]);
      await staging.mapAsync(GPUMapMode.READ);
      const [value] = new Float32Array(staging.getMappedRange());
      staging.unmap();
      return value;
    },
  };
}
