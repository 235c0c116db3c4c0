/**
 * Holding energy: project q + λφ, with φ = G · (ψ − ψ̄(q)), where G is the smoothed slope of q and
 * ψ̄ the G-weighted mean of ψ along each contour. Only contours that exist can move, and by about
 * λ(ψ − ψ̄) cells. λ starts from dE/dλ ≈ mean(G(ψ − ψ̄)²), then follows the secant, kept inside a
 * bracket once there is one.
 */

/** ψ̄ is linear between this many values of q. */
export const CONTOUR_BINS = 32;
/** Trials in a search. In the step loop the GPU runs them all, as stopping would take a readback. */
export const ENERGY_TRIALS = 9;
/** A relative error at which the search stops. */
export const ENERGY_GOAL = 2e-6;
/** A relative error beyond which the search has failed. */
export const ENERGY_TOLERANCE = 1e-4;
/** A failed search keeps its best λ if that leaves at most this share of the error, else λ = 0. */
export const WORTH_KEEPING = 0.1;
/** Contours move at most this many cells, as a root mean square. */
export const FARTHEST_MOVE = 16;
