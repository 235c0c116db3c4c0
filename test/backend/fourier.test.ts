import { expect, test } from "vitest";
import { createFft } from "../../src/backend/fourier.ts";
import { random, relativeGap } from "../support/fields.ts";

function naiveDft(data) {
  const n = data.length / 2;
  return data.map((_, at) => {
    let sum = 0;
    for (let j = 0; j < n; j++) {
      const angle = (-2 * Math.PI * (((at >> 1) * j) % n)) / n - ((at & 1) * Math.PI) / 2;
      sum += data[2 * j] * Math.cos(angle) - data[2 * j + 1] * Math.sin(angle);
    }
    return sum;
  });
}

test("the FFT equals the naive transform at every length to 130, and at a larger prime", () => {
  for (const n of [...Array.from({ length: 128 }, (_, i) => i + 3), 1009]) {
    const data = Float64Array.from({ length: 2 * n }, random(n));
    const expected = naiveDft(data);
    createFft(n)(data);
    expect(relativeGap(data, expected)).toBeLessThan(1e-13);
  }
});
