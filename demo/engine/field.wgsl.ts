/** Draws a field from its storage buffer, with contour lines and an outline. */
import { CONTOURS, OVERSHOOT, SHADES } from "../colours.ts";

export const FIELD_SHADER = /* wgsl */ `
struct Uniforms {
  // Points, then intervals, along x and y.
  grid: vec4f,
  outlineGrid: vec4f,
  // Left, bottom and span.
  camera: vec4f,
  low: f32,
  perValue: f32,
  outlineLevel: f32,
  // 1 draws contours, 2 the outline, and 4 draws that dark.
  flags: f32,
}
@group(0) @binding(0) var<uniform> u: Uniforms;
@group(0) @binding(1) var<storage> field: array<f32>;
@group(0) @binding(2) var<storage> outline: array<f32>;
@group(0) @binding(3) var<storage> palette: array<u32>;

struct Corner { @builtin(position) pixel: vec4f, @location(0) place: vec2f }

@vertex fn vertex(@builtin(vertex_index) i: u32) -> Corner {
  let corner = vec2f(vec2(i & 1u, i >> 1u)) * 2.0;
  return Corner(vec4(corner * 2.0 - 1.0, 0.0, 1.0), u.camera.xy + corner * u.camera.z);
}

struct Taps { at: vec4u, weights: vec4f }

fn tapsOf(place: vec2f, grid: vec4f) -> Taps {
  let cell = clamp(floor(place * grid.zw), vec2(0.0), grid.zw - 1.0);
  let t = place * grid.zw - cell;
  let size = vec2u(grid.xy);
  let a = vec2u(cell);
  let b = (a + 1u) % size;
  let at = vec4(a.y, a.y, b.y, b.y) * size.x + vec4(a.x, b.x, a.x, b.x);
  return Taps(at, vec4(1.0 - t.x, t.x, 1.0 - t.x, t.x) * vec4(1.0 - t.y, 1.0 - t.y, t.y, t.y));
}

// How much of this pixel a line covers, where it lies at distance 0 of a smooth quantity.
fn coverage(distance: f32, perPixel: f32, width: f32) -> f32 {
  return saturate(width - abs(distance) / max(perPixel, 1e-30));
}

@fragment fn fragment(corner: Corner) -> @location(0) vec4f {
  let f = tapsOf(corner.place, u.grid);
  let value = dot(vec4(field[f.at.x], field[f.at.y], field[f.at.z], field[f.at.w]), f.weights);
  let part = (value - u.low) * u.perValue;
  let shade = saturate((part + ${OVERSHOOT}) / ${1 + 2 * OVERSHOOT});
  var colour = unpack4x8unorm(palette[u32(round(shade * ${SHADES - 1}))]).rgb;

  let flags = u32(u.flags);
  let band = part * ${CONTOURS};
  let slope = length(vec2(dpdx(band), dpdy(band)));
  // Lines fade where they would crowd.
  let strength = 0.4 * saturate(1.5 - 4.0 * slope) * f32(flags & 1u) * f32(part > 0.0 && part < 1.0);
  colour *= 1.0 - strength * coverage(fract(band) - 0.5, slope, 1.0);

  let o = tapsOf(corner.place, u.outlineGrid);
  let height = dot(vec4(outline[o.at.x], outline[o.at.y], outline[o.at.z], outline[o.at.w]), o.weights) - u.outlineLevel;
  let line = coverage(height, length(vec2(dpdx(height), dpdy(height))), 1.4) * f32((flags & 2u) != 0u);
  return vec4(mix(colour, vec3(f32((flags & 4u) == 0u)), line), 1.0);
}`;
