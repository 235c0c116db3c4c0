/** The standard problems. */

import { oneOf } from "../base/errors.ts";
import type { Case } from "./case.ts";

const distance = (x: number, y: number): string => `hypot(x-${x}, y-${y})`;
/** Distance from a body's centre in body radii, capped at 1. */
const radius = (x: number, y: number): string => `min(${distance(x, y)}/0.15, 1)`;

const torus = (nx: number): Case["grid"] => ({ nx, lx: 2 * Math.PI, boundary: "periodic" });

const vortex: Case = {
  grid: { nx: 129, boundary: "wall" },
  initial: `(1 + cos(pi*${radius(0.5, 0.75)}))/2`,
  flow: { stream: "sin(pi*x)^2 * sin(pi*y)^2 * cos(pi*t/8)/pi" },
  until: 8,
};

/** The Lamb–Chaplygin dipole has radius R = π/10, speed 1, and kR at the first zero of J₁. */
const DIPOLE_K = "(38.317059702/pi)";
const DIPOLE_DISTANCE = "hypot(x-pi, y-pi)";

const PRESETS = {
  paper: {
    grid: { nx: 21, boundary: "fixed" },
    initial: "exp(-45*(x-0.75)^2 - 15*(y-0.5)^2) * (min(x, 1-x, y, 1-y) > 0)",
    flow: { stream: "sin(pi*x)*sin(pi*y)" },
    scheme: "arakawa",
    stepper: "rk2",
    dt: 0.003,
    until: 1.2,
    projection: { method: "relabel", every: 10 },
  },
  rotation: {
    grid: { nx: 129, boundary: "fixed" },
    initial:
      `(${distance(0.5, 0.75)} <= 0.15) * max(abs(x-0.5) >= 0.025, y >= 0.85)` +
      ` + (1 - ${radius(0.5, 0.25)}) + (1 + cos(pi*${radius(0.25, 0.5)}))/4`,
    flow: { stream: "-pi*((x-0.5)^2 + (y-0.5)^2)" },
    until: 1,
  },
  vortex,
  "vortex-level-set": {
    ...vortex,
    initial: `0.15 - ${distance(0.5, 0.75)}`,
    projection: "shift",
  },
  "shear-layer": {
    grid: torus(128),
    initial: "0.05*cos(x) + 15/pi*where(y <= pi, -sech(15*y/pi - 7.5)^2, sech(22.5 - 15*y/pi)^2)",
    flow: { model: "euler" },
    until: 8,
  },
  merger: {
    grid: torus(128),
    initial: "exp(-pi*((x-3*pi/4)^2 + (y-pi)^2)) + exp(-pi*((x-5*pi/4)^2 + (y-pi)^2))",
    flow: { model: "euler" },
    until: 60,
  },
  "four-modes": {
    grid: torus(128),
    initial: "cos(x) + cos(y) + 0.6*cos(2*x) + 0.2*cos(3*x)",
    flow: { model: "euler" },
    until: 4,
  },
  dipole: {
    grid: torus(256),
    initial:
      `where(${DIPOLE_DISTANCE} < pi/10, -2*${DIPOLE_K} * j1(${DIPOLE_K}*${DIPOLE_DISTANCE})` +
      " * sin(atan2(y-pi, x-pi)) / j0(3.8317059702), 0)",
    flow: { model: "euler" },
    until: 1,
  },
  turbulence: {
    grid: torus(256),
    initial: { seed: 1 },
    flow: { model: "euler" },
    until: 10,
  },
  rossby: {
    grid: torus(64),
    initial: "0.1*cos(2*x + y)",
    flow: { model: "qg", beta: 1, deformationRadius: 1 },
    until: 6 * Math.PI,
  },
  kolmogorov: {
    grid: torus(256),
    // The laminar flow is unstable, but only a disturbance shows it.
    initial: { seed: 1, peak: 4 },
    flow: { model: "euler", forcing: "-4*cos(4*y)", drag: 0.1, viscosity: 1e-3 },
    until: 20,
  },
  // The data set of Li and others, "Fourier neural operator for parametric partial differential equations".
  "neural-operator": {
    grid: { nx: 64, lx: 1, boundary: "periodic" },
    initial: { seed: 0, spectrum: "li" },
    flow: { model: "euler", forcing: "0.1*(sin(2*pi*(x+y)) + cos(2*pi*(x+y)))", viscosity: 1e-3 },
    until: 50,
  },
  jets: {
    grid: torus(128),
    initial: "0",
    flow: { model: "qg", beta: 10, drag: 0.01, stirring: [0.001, 14, 1.5] },
    until: 200,
  },
  // An ocean 1,000 km wide, in metres and seconds, for five years.
  "two-layer": {
    grid: { nx: 128, lx: 1e6, boundary: "periodic" },
    initial: { seed: 1, peak: 8, energy: 1e-6 },
    flow: {
      model: "qg",
      beta: 1.5e-11,
      deformationRadius: 15e3,
      depths: [500, 2000],
      meanFlow: [0.025, 0],
      drag: 5.787e-7,
    },
    until: 5 * 365 * 86_400,
  },
  sqg: {
    grid: torus(256),
    initial: "exp(-(x-pi)^2 - 16*(y-pi)^2)",
    flow: { model: "sqg" },
    until: 25,
  },
  "stirred-tracer": {
    grid: torus(128),
    initial: { seed: 1, peak: 3 },
    flow: { model: "euler", stirring: [0.1, 4], drag: 0.1, viscosity: 1e-3 },
    tracers: { dye: "sin(y)" },
    samples: 3,
    until: 3,
  },
} satisfies Record<string, Case>;

type PresetName = keyof typeof PRESETS;

/** The names that `preset` takes. */
export const presetNames: readonly string[] = /* @__PURE__ */ Object.keys(PRESETS);

export function presetCase(name: string): Case {
  return PRESETS[oneOf("preset", name, presetNames) as PresetName];
}
