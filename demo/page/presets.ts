/** The cases that the page offers, each with a line that says what it is. */
import type { Case } from "isoarea";

/** The centre stays a stagnation point, where filaments pile up, so the zoom button always meets some. */
export const FILAMENTS: Case = {
  grid: { nx: 64, lx: 2 * Math.PI, boundary: "periodic" },
  initial: "sin(y)",
  flow: { stream: "sin(x)*sin(y) + sin(2*t)*(cos(x) - cos(y))" },
  until: 10,
};

/** The paper's flow and method on a finer grid: the unprojected side ripples within seconds. */
export const PAPER_COMPARISON: Case = {
  preset: "paper",
  grid: { nx: 49 },
  cfl: 0.3,
  until: 2.4,
  projection: { method: "relabel", every: 10 },
};

export const PRESET_LINES: Record<string, string | undefined> = {
  paper: "A blob winds up in one cell of flow, with the grid and the method of the paper.",
  rotation: "A slotted cylinder, a cone and a hump make one turn, and should come back unchanged.",
  vortex: "A bell is drawn into a spiral, and the flow then reverses to unwind it.",
  "vortex-level-set": "The reversing vortex moves a level set, whose contour 0 must keep its area.",
  "shear-layer": "Two thin shear layers roll up into vortices.",
  merger: "Two vortices of one sign merge, and shed filaments.",
  "four-modes": "A smooth field of four Fourier modes winds itself up.",
  dipole: "A Lamb–Chaplygin dipole travels, and should keep its shape.",
  turbulence: "A random field decays into vortices.",
  rossby: "One Rossby wave travels west for one period.",
  kolmogorov: "A steady sinusoidal force drives turbulence, against drag and viscosity.",
  "neural-operator":
    "A smooth random field under a diagonal force, as neural operators are trained on.",
  jets: "Random stirring on a β-plane builds zonal jets from rest.",
  "two-layer": "A sheared ocean of two layers grows baroclinic eddies, in metres and seconds.",
  sqg: "An elliptical patch of surface buoyancy sheds filaments, which roll up.",
  "stirred-tracer": "Stirred turbulence mixes a passive dye, which a flow map carries.",
};
