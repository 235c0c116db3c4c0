/**
 * Cuts Batcher's bitonic network into passes for sort.wgsl.ts, and emits no WGSL itself. Every stage
 * compares index i with i XOR mask and puts the lesser item at the lower index, so any length sorts
 * unpadded. Stages whose masks span a space of d dimensions over GF(2) keep to sets of 2ᵈ items,
 * which one thread or workgroup can hold.
 */

export interface SortPass {
  /** Item r of a set is at the set's first index XOR the vectors that the bits of r pick. */
  basis: number[];
  /** The stages, as masks on r. */
  masks: number[];
}

export const topBit = (mask: number): number => 2 ** (31 - Math.clz32(mask));

export function networkOf(bits: number): number[] {
  const masks = [];
  for (let merged = 1; merged <= bits; merged++) {
    masks.push(2 ** merged - 1);
    for (let bit = merged - 2; bit >= 0; bit--) masks.push(2 ** bit);
  }
  return masks;
}

/** Adds a vector to a basis in reduced echelon form, in which items ascend as their indices do. */
function extend(basis: number[], vector: number): number[] {
  const fresh = basis.reduce((rest, old) => (rest & topBit(old) ? rest ^ old : rest), vector);
  if (fresh === 0) return basis;
  const reduced = basis.map((old) => (old & topBit(fresh) ? old ^ fresh : old));
  return [...reduced, fresh].toSorted((a, b) => a - b);
}

/** Packs stages into passes of `dimensions`. Sets come in runs of at least 2^`runBits` neighbours. */
export function planPasses(masks: number[], dimensions: number, runBits: number): SortPass[] {
  const passes = [];
  for (let next = 0; next < masks.length;) {
    const first = next;
    let basis = Array.from({ length: runBits }, (_, bit) => 2 ** bit);
    for (; next < masks.length && extend(basis, masks[next]).length <= dimensions; next++) {
      basis = extend(basis, masks[next]);
    }
    for (let bit = 0; basis.length < dimensions; bit++) basis = extend(basis, 2 ** bit);
    const local = (mask: number): number =>
      basis.reduce((sum, vector, i) => (mask & topBit(vector) ? sum + 2 ** i : sum), 0);
    passes.push({ basis, masks: masks.slice(first, next).map(local) });
  }
  return passes;
}

/** A pass's rounds in registers, each as words: its basis, then its masks packed from the low bits up. */
export function encodeRounds(masks: number[], registerBits: number): number[][] {
  return planPasses(masks, registerBits, 0).map((round) => [
    ...round.basis,
    round.masks.reduceRight((word, mask) => (word << registerBits) | mask, 0),
  ]);
}
