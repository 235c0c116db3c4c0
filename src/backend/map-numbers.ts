/** The constants of a flow map. The vector kernels' compiler reads this file too, so it imports nothing. */

/** Snapshots have this many more points on each side, so that no kernel treats an edge apart. */
export const RIM = 2;
/**
 * Past an edge, given velocities and their maps go on with their slope for this many cells. A kink
 * there would spoil the interpolation of a map for the points that stay inside.
 */
export const MARGIN = 3;

/** A point this near an edge, in cells, is on it: a lattice reaches its far edge only to rounding. */
export const EDGE_SLACK = 1e-5;
/** A path that ends this far past an open edge, in the map's cells, came in through it. */
export const INFLOW_SLACK = 1e-3;
/** A point this near a coast, in the data's cells, is ashore. Refined grids have points right on it. */
export const COAST_SLACK = 2e-3;
/** A field is missing where the corners that it has weigh less than this. Their own cells weigh more. */
export const LEAST_WEIGHT = 0.24;

/** In radians. A map's gradient is taken no nearer to a pole than this. */
export const NEAR_POLE = 2e-3;

/** What has become of a point that is walked back. */
export const MOVING = 0;
export const CAME_IN = 1;
export const ASHORE = 2;

/** A table of origins holds, for each of its points, the way back to where it began, and its fate. */
export const ORIGIN_WORDS = 3;
