// The effects that add up to 0 in every cell, for any number of columns. Age, period and cohort are
// an example that no pair of columns shows.
//
// A cell with one unknown level fixes that level from its others. When no such cell is left, we call
// a level free and go on. That writes each level in terms of a few free ones. Every other cell then
// gives an equation between those, and we need only the equations that are independent. To find them,
// we hold a random solution of those so far, and look for a cell in which it does not add up to 0.
//
// The arithmetic is modulo a prime, so there is no rounding, and no tolerance to choose.
import type { Task } from '../../addon/task';
import { pauseIfDue } from '../../io/pause';
import { type Cells, listByLevel } from './cells';
import { Meter, seededRandom } from './loops';

/** The product of two residues is exact in a double. */
export const PRIME = 67108859;

/** About a second of work on the equations. */
const MOST_STEPS = 2e8;

export interface NullSpace {
  /** With these levels held at 0, the other effects are determined. None is in the first column. */
  free: number[];
  /** Random effects that add up to 0 in every cell, modulo `PRIME`. */
  nullVector: Float64Array;
}

export const randomResidue = (random: () => number) => 1 + Math.floor(random() * (PRIME - 1));

const reduced = (value: number) => value - Math.floor(value / PRIME) * PRIME;

/** By Fermat's little theorem. */
function inverseOf(value: number): number {
  let inverse = 1;
  for (let power = PRIME - 2; power > 0; power >>= 1, value = reduced(value * value))
    if (power & 1) inverse = reduced(inverse * value);
  return inverse;
}

/** The free levels, and then the others in an order in which each follows from one cell. */
interface Substitution {
  free: number[];
  levels: number[];
  cells: number[];
}

function* substitutionOf(cells: Cells): Task<Substitution> {
  const { columns, count } = cells;
  const lists = yield* listByLevel(cells);
  const order: Substitution = { free: [], levels: [], cells: [] };
  const isKnown = new Uint8Array(cells.levels.count);
  const unknowns = new Int32Array(count).fill(columns.length);
  // The cells by their number of unknown levels. An entry is out of date if that has fallen since.
  const waiting = columns.map((): number[] => []);
  const meter = new Meter();
  let untouched = 0;

  const nextCell = () => {
    for (let left = 1; left < columns.length; left++) {
      for (let cell; (cell = waiting[left].pop()) !== undefined;)
        if (unknowns[cell] === left) return cell;
    }
    while (untouched < count && unknowns[untouched] === 0) untouched++;
    return untouched;
  };

  for (let cell = nextCell(); cell < count; cell = nextCell()) {
    let f = columns.length - 1;
    while (isKnown[columns[f][cell]]) f--;
    const level = columns[f][cell];
    if (unknowns[cell] > 1) order.free.push(level);
    else {
      order.levels.push(level);
      order.cells.push(cell);
    }
    isKnown[level] = 1;
    const [from, to] = [lists.starts[level], lists.starts[level + 1]];
    for (let at = from; at < to; at++) {
      const touched = lists.cells[at];
      if (--unknowns[touched] > 0) waiting[unknowns[touched]].push(touched);
    }
    if (meter.isFull(to - from)) yield* pauseIfDue();
  }
  return order;
}

function sumOver(columns: Int32Array[], cell: number, values: Float64Array): number {
  let sum = 0;
  for (let f = 0; f < columns.length; f++) sum += values[columns[f][cell]];
  return reduced(sum);
}

/** The values of all the levels, from those of the free ones. */
function substitute(cells: Cells, order: Substitution, ofFree: Float64Array): Float64Array {
  const values = new Float64Array(cells.levels.count);
  order.free.forEach((level, j) => (values[level] = ofFree[j]));
  for (let k = 0; k < order.levels.length; k++)
    values[order.levels[k]] = reduced(-sumOver(cells.columns, order.cells[k], values));
  return values;
}

/** The sum over a cell's levels, as a multiple of each free level. */
function equationOf({ levels, columns }: Cells, order: Substitution, cell: number): Float64Array {
  const multiples = new Float64Array(levels.count);
  for (const column of columns) multiples[column[cell]] = 1;
  for (let k = order.levels.length - 1; k >= 0; k--) {
    const multiple = multiples[order.levels[k]];
    if (multiple === 0) continue;
    for (const column of columns) {
      const level = column[order.cells[k]];
      multiples[level] = reduced(multiples[level] - multiple);
    }
  }
  return Float64Array.from(order.free, (level) => multiples[level]);
}

/** Independent equations in echelon form: each is 1 at its pivot, and 0 at the earlier pivots. */
class Echelon {
  readonly pivots: number[] = [];
  readonly #rows: Float64Array[] = [];

  /** The equation must not follow from the earlier ones. It is overwritten. */
  add(equation: Float64Array): void {
    this.#rows.forEach((row, k) => {
      const multiple = equation[this.pivots[k]];
      if (multiple === 0) return;
      for (let j = 0; j < row.length; j++) equation[j] = reduced(equation[j] - multiple * row[j]);
    });
    const pivot = equation.findIndex((entry) => entry !== 0);
    const inverse = inverseOf(equation[pivot]);
    this.pivots.push(pivot);
    this.#rows.push(equation.map((entry) => reduced(entry * inverse)));
  }

  randomSolution(length: number, random: () => number): Float64Array {
    const solution = new Float64Array(length).map(() => randomResidue(random));
    for (let k = this.pivots.length - 1; k >= 0; k--) {
      const row = this.#rows[k];
      let sum = 0;
      for (let j = 0; j < length; j++) if (row[j] !== 0) sum = reduced(sum + row[j] * solution[j]);
      solution[this.pivots[k]] = reduced(solution[this.pivots[k]] - sum);
    }
    return solution;
  }
}

/** It is undefined if the search would take too long. */
export function* findNullSpace(cells: Cells): Task<NullSpace | undefined> {
  const order = yield* substitutionOf(cells);
  const { length } = order.free;
  const [equations, random, meter] = [new Echelon(), seededRandom(), new Meter()];
  const solve = () => substitute(cells, order, equations.randomSolution(length, random));
  let nullVector = solve();
  for (let cell = 0, spent = 0; cell < cells.count; cell++) {
    let steps = 1;
    if (sumOver(cells.columns, cell, nullVector) !== 0) {
      equations.add(equationOf(cells, order, cell));
      nullVector = solve();
      steps = cells.levels.count * cells.columns.length + length * (equations.pivots.length + 16);
      if ((spent += steps) > MOST_STEPS) return undefined;
    }
    if (meter.isFull(steps)) yield* pauseIfDue();
  }
  const isPivot = new Set(equations.pivots);
  return { free: order.free.filter((_, j) => !isPivot.has(j)), nullVector };
}
