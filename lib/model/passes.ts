// A fit sees its rows only through passes. A pass reads every row once and sums something over them,
// so the same fit runs on rows in memory, on a file, and on shards that are on other machines.
import type { Task } from '../addon/task';
import type { Block } from '../design/block';

/** The sums of one pass, while it runs. */
export interface Summing<Sums> {
  add(block: Block): Task<void>;
  finish(): Task<Sums>;
}

/**
 * One kind of pass. Its question and its sums travel between machines, so they hold only plain
 * objects, arrays, strings, numbers, booleans and `Float64Array`s.
 */
export interface Pass<Question, Sums> {
  /** What a job calls it. */
  name: string;
  start(question: Question): Summing<Sums>;
  /** The sums over both sets of rows. Absent if the pass needs all the rows, in their order. */
  merge?(first: Sums, second: Sums): Task<Sums>;
}

/** The rows of a model, wherever they are. */
export interface Rows {
  /** One for each coefficient, with the intercept's first. */
  readonly names: readonly string[];
  readonly intercept: boolean;
  readonly hasOffset: boolean;
  /** How many rows have a weight above 0. */
  readonly count: number;
  sum<Question, Sums>(pass: Pass<Question, Sums>, question: Question): Task<Sums>;
}

/** The same rows, each changed as it is read. They must be on this machine. */
export function mapRows(rows: Rows, change: (block: Block) => Task<Block>): Rows {
  const { names, intercept, hasOffset, count } = rows;
  function sum<Question, Sums>(pass: Pass<Question, Sums>, question: Question): Task<Sums> {
    const start = (asked: Question): Summing<Sums> => {
      const summing = pass.start(asked);
      return {
        *add(block) {
          yield* summing.add(yield* change(block));
        },
        finish: () => summing.finish(),
      };
    };
    return rows.sum({ name: pass.name, start }, question);
  }
  return { names, intercept, hasOffset, count, sum };
}
