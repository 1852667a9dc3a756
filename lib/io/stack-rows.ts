// Files hold a matrix row by row, and a Matrix holds it column by column.
import type { Floats } from '../addon/interface';
import { type DType, isComplex } from '../matrix/dtype';
import { type AnyMatrix, Matrix } from '../matrix/matrix';
import { isPauseDue, pause } from './pause';

// A tile is small enough for the cache, so that neither its reads nor its writes jump far.
const TILE_ROWS = 1024;
const TILE_COLUMNS = 32;

/** The matrix of these blocks of whole rows, one below another. The event loop runs meanwhile. */
export async function stackRows(blocks: Floats[], cols: number, dtype: DType): Promise<AnyMatrix> {
  const parts = isComplex(dtype) ? 2 : 1;
  const rowLength = cols * parts;
  const rows = blocks.reduce((sum, block) => sum + block.length / rowLength, 0);
  const matrix = Matrix.zeros(rows, cols, { dtype });
  const { data } = matrix;
  for (let left = 0; left < cols; left += TILE_COLUMNS) {
    let top = 0;
    for (const block of blocks) {
      for (let at = 0; at < block.length; at += TILE_ROWS * rowLength) {
        const height = Math.min(TILE_ROWS, (block.length - at) / rowLength);
        for (let j = left; j < Math.min(left + TILE_COLUMNS, cols); j++) {
          let [from, to] = [at + j * parts, (j * rows + top) * parts];
          for (let i = 0; i < height; i++, from += rowLength) {
            data[to++] = block[from];
            if (parts === 2) data[to++] = block[from + 1];
          }
        }
        top += height;
        if (isPauseDue()) await pause();
      }
    }
  }
  return matrix;
}
