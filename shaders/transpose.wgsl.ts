/**
 * Transposes a field: 8 bytes a cell. The entry point is all there is. A workgroup reads a square
 * tile by rows into its own memory, waits at a barrier, and writes the tile's columns as rows, so
 * that neighbouring threads touch neighbouring words both times.
 */
import { FLOATS, type Shader, unroll } from "./shader.ts";

const SIDE = 32;
const WORKGROUP = 256;

export function transposeThreads(width: number, height: number): number {
  return Math.ceil(width / SIDE) * Math.ceil(height / SIDE) * WORKGROUP;
}

/** `source` has `height` rows of `width`, and `out` the reverse. */
export function transposeShader(width: number, height: number): Shader {
  const rowsAtOnce = WORKGROUP / SIDE;
  const eachRow = (statements: string): string =>
    unroll(
      SIDE / rowsAtOnce,
      (i) => `{ let row = lane / SIDE + ${i * rowsAtOnce}u; ${statements} }`,
    );
  return {
    label: "transpose",
    workgroupSize: WORKGROUP,
    reads: { source: FLOATS },
    writes: { out: FLOATS },
    declarations: `
const SIDE = ${SIDE}u;
const SIZE = vec2u(${width}, ${height});
const TILES_ACROSS = ${Math.ceil(width / SIDE)}u;
// A spare word in each row puts a column's words in different banks.
const PITCH = SIDE + 1u;
var<workgroup> tile: array<f32, SIDE * PITCH>;`,
    body: `
  let corner = vec2(group % TILES_ACROSS, group / TILES_ACROSS) * SIDE;
  let column = lane % SIDE;
  ${eachRow(`
    let at = min(corner + vec2(column, row), SIZE - 1u);
    tile[row * PITCH + column] = source[at.y * SIZE.x + at.x];`)}
  workgroupBarrier();
  ${eachRow(`
    let at = corner + vec2(row, column);
    if (all(at < SIZE)) { out[at.x * SIZE.y + at.y] = tile[column * PITCH + row]; }`)}`,
  };
}
