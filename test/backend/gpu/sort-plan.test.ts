import fc from "fast-check";
import { expect, test } from "vitest";
import { networkOf, planPasses, topBit } from "../../../shaders/sort-plan.ts";

function runPlan(items, passes) {
  for (const { basis, masks } of passes) {
    for (let first = 0; first < items.length; first++) {
      if (basis.some((vector) => first & topBit(vector))) continue;
      const at = (r) =>
        basis.reduce((index, vector, bit) => (r & (1 << bit) ? index ^ vector : index), first);
      for (const mask of masks) {
        for (let r = 0; r < 2 ** basis.length; r++) {
          const [low, high] = [at(r), at(r ^ mask)];
          if (r < (r ^ mask) && items[low] > items[high])
            [items[low], items[high]] = [items[high], items[low]];
        }
      }
    }
  }
  return items;
}

test("the planned passes sort any length, unpadded", () => {
  const property = fc.property(
    fc.array(fc.nat(50), { minLength: 2, maxLength: 300, size: "max" }),
    fc.integer({ min: 3, max: 6 }),
    fc.nat(2),
    (items, dimensions, runBits) => {
      const passes = planPasses(networkOf(Math.ceil(Math.log2(items.length))), dimensions, runBits);
      expect(runPlan([...items], passes)).toEqual(items.toSorted((a, b) => a - b));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a million items take few passes over memory", () => {
  expect(networkOf(20)).toHaveLength(210);
  expect(planPasses(networkOf(20), 11, 4).length).toBeLessThanOrEqual(18);
});
