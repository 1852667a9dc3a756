// A small sample of a model's rows, spread over all of them, and held in memory.
import { done, type Task } from '../addon/task';
import type { Block } from '../design/block';
import type { Pass, Rows } from './passes';

/** The columns of x, then y, then the weights, which are all above 0. */
type Columns = Float64Array[];

const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Takes about one row in `gap`. The gaps vary, so that they cannot fall in with a cycle in the data. */
export const SAMPLE: Pass<{ gap: number; width: number }, Columns> = {
  name: 'sample',
  start({ gap, width }) {
    const columns = Array.from({ length: width + 2 }, (): number[] => []);
    let [next, count] = [0, 0];
    return {
      add({ rows, x, y, weights }) {
        for (; next < rows; next += Math.ceil(gap * (0.5 + ((++count * GOLDEN) % 1)))) {
          const weight = weights ? weights[next] : 1;
          if (weight === 0) continue;
          for (let j = 0; j < width; j++) columns[j].push(x[j][next]);
          columns[width].push(y[next]);
          columns[width + 1].push(weight);
        }
        next -= rows;
        return done(undefined);
      },
      finish: () => done(columns.map((column) => new Float64Array(column))),
    };
  },
  merge: (first, second) =>
    done(first.map((column, j) => new Float64Array([...column, ...second[j]]))),
};

/** About `size` of the rows. */
export function sampleColumns(rows: Rows, size: number): Task<Columns> {
  return rows.sum(SAMPLE, { gap: rows.count / size, width: rows.names.length - +rows.intercept });
}

/** The same, as rows to fit. Nothing, if none that it came upon had a weight. */
export function* sampleOf(rows: Rows, size: number): Task<Rows | undefined> {
  const { names, intercept } = rows;
  const columns = yield* sampleColumns(rows, size);
  const [y, weights] = columns.slice(-2);
  if (y.length === 0) return undefined;
  const block: Block = {
    rows: y.length,
    x: columns.slice(0, -2),
    y,
    weights: weights.every((weight) => weight === 1) ? undefined : weights,
    clusters: [],
    absorbed: [],
    placeOf: (row) => `row ${row} of a sample`,
  };
  return {
    names,
    intercept,
    hasOffset: false,
    count: block.rows,
    *sum(pass, question) {
      const summing = pass.start(question);
      yield* summing.add(block);
      return yield* summing.finish();
    },
  };
}
