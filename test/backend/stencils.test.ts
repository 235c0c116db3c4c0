import { expect, test } from "vitest";
import {
  COURANT_LIMIT,
  derivativeWeights,
  diffusionWeights,
  REACH,
} from "../../src/backend/stencils.ts";
import { sumOf } from "../support/fields.ts";

/** The largest growth of any wave in one step of a uniform flow. */
function growth(scheme, order, courant) {
  const reach = REACH[scheme];
  const waves = Array.from({ length: 400 }, (_, i) => (Math.PI * (i + 1)) / 400).map((angle) => {
    const im =
      -courant * sumOf(derivativeWeights(reach).map((w, k) => 2 * w * Math.sin((k + 1) * angle)));
    const damping = diffusionWeights(reach).map(
      (w, k) => 2 * w * (Math.cos((k + 1) * angle) - Math.cos(k * angle)),
    );
    const re = reach > 1 ? courant * sumOf(damping) : 0;
    let [a, b] = [1, 0];
    for (let n = order; n > 0; n--) [a, b] = [1 + (a * re - b * im) / n, (a * im + b * re) / n];
    return Math.hypot(a, b);
  });
  return Math.max(...waves);
}

const LIMITS = Object.entries(COURANT_LIMIT).flatMap(([scheme, limits]) =>
  Object.entries(limits).map(([stepper, limit]) => [scheme, stepper, limit] as const),
);

test.each(LIMITS)(
  "%s with %s is stable at %d and not a little beyond",
  (scheme, stepper, limit) => {
    const order = Number(stepper[2]);
    const allowed = order === 2 ? 1.02 : 1 + 1e-12;
    expect(growth(scheme, order, limit)).toBeLessThanOrEqual(allowed);
    expect(growth(scheme, order, 1.03 * limit)).toBeGreaterThan(allowed);
  },
);
