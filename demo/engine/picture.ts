/** What a painter is asked to draw. */
import type { Settings, Solver, Values } from "isoarea";
import type { Scale } from "../colours.ts";

/** The part of the domain in view, in shares of its width and height. */
export interface Camera {
  left: number;
  bottom: number;
  span: number;
}

export interface View {
  camera: Camera;
  width: number;
  height: number;
  contours: boolean;
}

/** A field on a grid of its own, and the level at which it is outlined. */
export interface Outline {
  values: Values;
  grid: Settings["grid"];
  level: number;
}

export interface Painter {
  paint(solver: Solver, view: View, scale: Scale, outline?: Outline): Promise<ImageBitmap>;
  valueAt(solver: Solver, index: number): Promise<number>;
}

export function intervalsOf({ nx, ny, boundary }: Settings["grid"]): number[] {
  return [nx, ny].map((points, axis) => (boundary[axis] === "periodic" ? points : points - 1));
}
