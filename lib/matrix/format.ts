import type { Complex } from './dtype';

/** The key of the method that `console.log` calls. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

export function formatNumber(x: number, digits = 6): string {
  if (!Number.isFinite(x) || x === 0) return String(x);
  const rounded = Number(x.toPrecision(digits));
  const size = Math.abs(rounded);
  return size < 1e-4 || size >= 1e9 ? rounded.toExponential() : String(rounded);
}

export function formatScalar(x: number | Complex): string {
  if (typeof x === 'number') return formatNumber(x);
  return `${formatNumber(x.re)}${x.im < 0 ? '-' : '+'}${formatNumber(Math.abs(x.im))}i`;
}

/** Pads cells into columns: the first `labels` of them to the left, and the rest to the right. */
export function formatTable(cells: string[][], labels = 0): string[] {
  const widths: number[] = [];
  for (const row of cells)
    row.forEach((cell, j) => (widths[j] = Math.max(widths[j] ?? 0, cell.length)));
  return cells.map((row) =>
    row
      .map((cell, j) => (j < labels ? cell.padEnd(widths[j]) : cell.padStart(widths[j])))
      .join('  ')
      .trimEnd(),
  );
}

/** Text from a user's data, with anything that could steer a terminal spelled out. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** The indices to show, with -1 where the middle is left out. */
function shown(size: number, most: number): number[] {
  const range = (start: number, length: number) => Array.from({ length }, (_, i) => start + i);
  if (size <= most) return range(0, size);
  return [...range(0, most / 2), -1, ...range(size - most / 2, most / 2)];
}

/** The corners of a matrix, a line to a row. */
export function formatEntries(
  rows: number,
  cols: number,
  entry: (i: number, j: number) => number | Complex,
): string[] {
  if (rows * cols === 0) return [];
  return formatTable(
    shown(rows, 12).map((i) =>
      shown(cols, 8).map((j) => (i < 0 ? '⋮' : j < 0 ? '…' : formatScalar(entry(i, j)))),
    ),
  );
}
