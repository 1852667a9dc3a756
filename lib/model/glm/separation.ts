// Finding the estimates that are infinite.
//
// A row whose y is at a limit of the link, as 0 is for the log, fits better and better as its η runs off
// to that side. If some direction d moves such rows that way, and moves no other row at all, then
// the deviance falls along d for ever: the rows are separated. The coefficients that the other rows do
// not determine are then infinite, and the rest are those of a fit of the other rows alone.
//
// A large estimate proves nothing, so we look for d itself, and check it on every row. A late step of
// the fit is nearly such a direction. It becomes one when it is changed to leave in place, exactly,
// the rows that it hardly moves.
//
// Nothing here is centered.
import { done, type Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { Folded, type FoldedData } from '../folded';
import { foldBlock, mergeFolds } from '../least-squares';
import type { Pass, Rows } from '../passes';
import { estimate } from '../regress';
import { selectColumns, triangleOf } from './information';
import { type Link, type LinkName, LINKS } from './links';
import { columnNorms } from './vectors';
import { combineColumns } from './working';

/** Changes of η. A row leaves if a guess moves it by the first, and a direction by the second. */
export const [LEAST_GUESSED, LEAST_MOVE] = [1e-3, 1e-4];

/** −1 or 1 for a row that fits better the further its η goes that way, and otherwise 0. */
function sideOf(y: number, { lowest, highest }: Link): number {
  return y <= 0 && lowest > -Infinity ? -1 : +(y >= 1 && highest < Infinity);
}

const times = (block: Block, vector: Float64Array) =>
  combineColumns(block, vector[0], vector.subarray(1));

/** x·d for each row, with 0 for what may be rounding alone. */
function movesOf(block: Block, direction: Float64Array): Float64Array {
  const sizes = new Float64Array(block.rows).fill(Math.abs(direction[0]));
  block.x.forEach((column, j) => {
    const entry = direction[j + 1];
    if (entry) for (let i = 0; i < block.rows; i++) sizes[i] += Math.abs(entry * column[i]);
  });
  return times(block, direction).map((x, i) => (Math.abs(x) > 1e-9 + 1e-14 * sizes[i] ? x : 0));
}

/** The rows' weights, with 0 for a row that one of the directions moves. */
function weightsLeft(block: Block, directions: Float64Array[]): Float64Array {
  const weights = block.weights?.slice(0, block.rows) ?? new Float64Array(block.rows).fill(1);
  for (const direction of directions)
    movesOf(block, direction).forEach((move, i) => move && (weights[i] = 0));
  return weights;
}

interface Directions {
  link: LinkName;
  /** Each counts only for the rows that the earlier ones leave in place. */
  directions: Float64Array[];
}

/** Folds the rows that stay: those that no direction moves, and that do not leave along `guess`. */
export const STAYING: Pass<Directions & { guess?: Float64Array }, FoldedData> = {
  name: 'glm-staying',
  start({ link, directions, guess }) {
    const folded = new Folded();
    function add(block: Block): Task<void> {
      const moves = guess && times(block, guess);
      const leaves = (i: number) =>
        moves && sideOf(block.y[i], LINKS[link]) * moves[i] > LEAST_GUESSED;
      const weights = weightsLeft(block, directions).map((x, i) => +(x > 0 && !leaves(i)));
      return foldBlock(folded, block, new Float64Array(block.rows), weights);
    }
    return { add, finish: () => done(folded.toData()) };
  },
  merge: mergeFolds,
};

interface Check {
  /** How many rows it moves the wrong way, or too little to be sure. */
  against: number;
  /** The multiple of it that takes every row that it moves to the end of the link's scale. */
  distance: number;
}

/** Checks the last of the directions, from these coefficients. */
export const CHECK: Pass<Directions & { coefficients: Float64Array }, Check> = {
  name: 'glm-check',
  start({ link: name, directions, coefficients }) {
    const [link, check] = [LINKS[name], { against: 0, distance: 0 }];
    function add(block: Block): Task<void> {
      const weights = weightsLeft(block, directions.slice(0, -1));
      const linear = times(block, coefficients);
      movesOf(block, directions[directions.length - 1]).forEach((move, i) => {
        if (move === 0 || weights[i] === 0) return;
        if (sideOf(block.y[i], link) * move < LEAST_MOVE) check.against++;
        const way = (move < 0 ? link.lowest : link.highest) - linear[i] - (block.offset?.[i] ?? 0);
        check.distance = Math.max(check.distance, way / move);
      });
      return done(undefined);
    }
    return { add, finish: () => done(check) };
  },
  merge: (first, second) =>
    done({
      against: first.against + second.against,
      distance: Math.max(first.distance, second.distance),
    }),
};

/** For each column that follows from the others, a vector v with X·v = 0 that has 1 in its place. */
type NullSpace = Map<number, Float64Array>;

/**
 * Writes column `last` of R in terms of the first `rank` columns, by back substitution. A term that
 * is only rounding is set to 0 at once, so that it leaves no trace in the terms before it.
 */
function expressColumn(r: Float64Array, norms: Float64Array, rank: number, last: number) {
  const order = norms.length;
  const terms = r.slice(last * order, last * order + rank);
  let size = norms[last];
  for (let j = rank - 1; j >= 0; j--) {
    terms[j] = Math.abs(terms[j]) > 1e-12 * size ? terms[j] / r[j + j * order] : 0;
    if (terms[j] === 0) continue;
    size += Math.abs(terms[j]) * norms[j];
    for (let i = 0; i < j; i++) terms[i] -= terms[j] * r[i + j * order];
  }
  return terms;
}

function* nullSpaceOf(data: FoldedData, columns: readonly number[]): Task<NullSpace> {
  const folded = Folded.from(data);
  const { weight } = folded;
  let kept: number[] = [];
  if (weight > 0) {
    const settings = { refine: false, rows: Math.round(weight), foldedWeight: weight };
    const fit = yield* estimate(selectColumns(folded, columns), { ...settings, intercept: false });
    kept = columns.filter((_, k) => !Number.isNaN(fit.coefficients[k]));
  }
  const keptSet = new Set(kept);
  const order = [...kept, ...columns.filter((column) => !keptSet.has(column))];
  const r = yield* triangleOf(selectColumns(folded, order).x, new Float64Array(0));
  const norms = columnNorms(r, order.length);
  const space: NullSpace = new Map();
  for (let k = kept.length; k < order.length; k++) {
    const vector = new Float64Array(data.means.length);
    expressColumn(r, norms, kept.length, k).forEach((term, j) => (vector[kept[j]] = -term));
    vector[order[k]] = 1;
    space.set(order[k], vector);
  }
  return space;
}

/** What is known so far about the separated rows of one fit. */
export class Separation {
  #directions: Float64Array[] = [];
  #space: NullSpace = new Map();

  /** `columns` are those that are not aliased. */
  constructor(
    private readonly rows: Rows,
    private readonly link: LinkName,
    private readonly columns: readonly number[],
  ) {}

  /** Whether the column follows from the others in the rows that stay. The fit leaves it as it is. */
  isFixed(column: number): boolean {
    return this.#space.has(column);
  }

  /** The columns whose estimates are infinite. */
  get infinite(): number[] {
    const vectors = [...this.#space.values()];
    return this.columns.filter((column) => vectors.some((vector) => vector[column] !== 0));
  }

  *#spaceLeft(directions: Float64Array[], guess?: Float64Array): Task<NullSpace> {
    const question = { link: this.link, directions, ...(guess && { guess }) };
    return yield* nullSpaceOf(yield* this.rows.sum(STAYING, question), this.columns);
  }

  /**
   * Looks near `guess` for a direction that separates more rows. If there is one, it returns the
   * change of the coefficients that takes all the separated rows to where they have no weight.
   */
  *find(guess: Float64Array, coefficients: Float64Array): Task<Float64Array | undefined> {
    const { rows, link } = this;
    const nearby = yield* this.#spaceLeft(this.#directions, guess);
    if (nearby.size <= this.#space.size) return undefined;
    const direction = new Float64Array(guess.length);
    for (const [column, vector] of nearby)
      vector.forEach((entry, j) => (direction[j] += guess[column] * entry));
    const directions = [...this.#directions, direction];

    // A later direction may move an earlier one's rows back, so the earlier ones are followed last.
    const change = new Float64Array(guess.length);
    for (let count = directions.length; count > 0; count--) {
      const { against, distance } = yield* rows.sum(CHECK, {
        link,
        directions: directions.slice(0, count),
        coefficients: coefficients.map((x, j) => x + change[j]),
      });
      if (against > 0) return undefined;
      directions[count - 1].forEach((entry, j) => (change[j] += distance * entry));
    }
    const space = yield* this.#spaceLeft(directions);
    if (space.size <= this.#space.size) return undefined;
    [this.#directions, this.#space] = [directions, space];
    return change;
  }
}
