/** The colour scale that both panes and the colour bar share. */
import { rgb } from "d3-color";
import { interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";

export interface Scale {
  /** The ends of the ordinary colours. */
  min: number;
  max: number;
  signed: boolean;
}

/** The palette goes this share of the range past each end, in colours that mark false extrema. */
export const OVERSHOOT = 0.2;
export const SHADES = 512;
/** Contour lines lie at 5%, 15% … 95% of the range, clear of any flat background. */
export const CONTOURS = 10;

export function scaleFor(min: number, max: number): Scale {
  const size = Math.max(-min, max);
  if (Math.min(-min, max) > 0.05 * size) return { min: -size, max: size, signed: true };
  return { min, max: max > min ? max : min + (size || 1), signed: false };
}

function channelsOf(colour: string): number[] {
  const { r, g, b } = rgb(colour);
  return [r, g, b];
}

/** RGBA bytes, from OVERSHOOT below the range to OVERSHOOT above it. */
export function paletteOf({ signed }: Scale): Uint8ClampedArray<ArrayBuffer> {
  const [under, over] = (signed ? ["#00e0d0", "#ffc400"] : ["#ff4fb8", "#e8240f"]).map(channelsOf);
  const shades = Array.from({ length: SHADES }, (_, i) => {
    const part = (i / (SHADES - 1)) * (1 + 2 * OVERSHOOT) - OVERSHOOT;
    const inside = Math.min(1, Math.max(0, part));
    const base = channelsOf(signed ? interpolateRdBu(1 - inside) : interpolateViridis(inside));
    const excess = Math.min(1, (1.5 * Math.abs(part - inside)) / OVERSHOOT);
    return [
      ...base.map((channel, c) => channel + excess * ((part < 0 ? under : over)[c] - channel)),
      255,
    ];
  });
  return Uint8ClampedArray.from(shades.flat());
}
