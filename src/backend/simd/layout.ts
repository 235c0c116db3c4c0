/** The numbers on which the vector kernels and their hosts agree. Both compilers read this file. */

/** The most columns and rows of a tile, and the width of the halo round it. */
export const TILE_WIDTH = 132;
export const TILE_HEIGHT = 66;
export const HALO = 6;
export const TILE_PITCH = TILE_WIDTH + 2 * HALO;
export const TILE_SIZE = TILE_PITCH * (TILE_HEIGHT + 2 * HALO);

/** Lines that are transformed together: a cache line's worth. */
export const PANEL = 8;
/** The points in one job of a flow map, and in one of a kernel that takes each point alone. */
export const RUN = 512;
export const STRETCH = 8192;

/** The kinds of edge, in the order of `BOUNDARIES`. */
export const PERIODIC = 0;
export const FIXED = 2;

/** How a field goes on past an edge. */
export const ODD = 0;
export const EVEN = 1;
export const CONSTANT = 2;
export const SLOPED = 3;

/** A table of weights has this many for a derivative, then for a diffusion, then for a curvature. */
export const MOST_REACH = 5;
/** The numbers that describe one axis of a locator, and one plane's or member's own terms. */
export const AXIS_WORDS = 10;
export const TERM_WORDS = 8;
