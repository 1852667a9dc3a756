// The sums that a step of a fit needs, and the pass that makes them.
//
// In this folder, column 0 is a column of ones and column j + 1 is the model matrix's column j, even
// if the model has no intercept. The sums are taken about centers, so that an offset such as a time
// stamp's costs no digits.
import { BINOMIAL_LOGIT, GIVEN, POISSON_LOG } from '../../addon/operations/glm';
import { done, step, type Task } from '../../addon/task';
import type { Block } from '../../design/block';
import { ABSENT } from '../../matrix/strided';
import { Folded, type FoldedData } from '../folded';
import { foldBlock, mergeFolds } from '../least-squares';
import type { Pass } from '../passes';
import { type Barrier, barrierValues } from './barrier';
import { FAMILIES, type FamilyName, type Glm, wholeCounts } from './families';
import { asColumn, combineColumns, type Working, workingValues } from './working';

/** The linear predictor coefficients[0] + Σ coefficients[j + 1]·(xⱼ − centers[j]), less the offset. */
export interface Point {
  centers: Float64Array;
  coefficients: Float64Array;
}

/** The coefficients of the same linear predictor about other centers, which are 0 by default. */
export function recentered({ centers, coefficients }: Point, to?: Float64Array): Float64Array {
  const moved = coefficients.slice();
  moved[0] += centers.reduce((sum, c, j) => sum + coefficients[j + 1] * ((to?.[j] ?? 0) - c), 0);
  return moved;
}

export interface Sums {
  centers: Float64Array;
  /** The upper triangle of the Gram matrix of √W·[1, X − centers, working residual]. */
  gram: Float64Array;
  /** NaN if a mean is outside the family's range. */
  deviance: number;
  /** As in `Working`. */
  leastMargin: number;
  /** The same rows as a triangle, if that was asked for. */
  folded?: FoldedData;
}

/** An entry of the Gram matrix, for i ≤ j. */
export const gramAt = ({ gram, centers }: Sums, i: number, j: number): number =>
  gram[i + j * (centers.length + 2)];

/** Xᵀ·W·(working residuals), for each column. It is half the deviance's slope downhill. */
export const gradientOf = ({ gram, centers: { length: n } }: Sums): Float64Array =>
  gram.subarray((n + 1) * (n + 2), -1);

/** The sum of the squared Pearson residuals. */
export const pearsonOf = ({ gram }: Sums): number => gram[gram.length - 1];

/** The columns' means under the working weights. */
export const meansOf = (sums: Sums): Float64Array =>
  sums.centers.map((center, j) => center + gramAt(sums, 0, j + 1) / sums.gram[0]);

/** A point with its sums. */
export interface Visit extends Point {
  sums: Sums;
}

export function emptySums(centers: Float64Array): Sums {
  const gram = new Float64Array((centers.length + 2) ** 2);
  return { centers, gram, deviance: 0, leastMargin: Infinity };
}

/** The result is about the first's centers. */
export function* mergeSums(first: Sums, second: Sums): Task<Sums> {
  const isEmpty = ({ gram, deviance }: Sums) => gram[0] === 0 && deviance === 0;
  if (isEmpty(first) || isEmpty(second)) return isEmpty(first) ? second : first;
  const { centers } = first;
  const order = centers.length + 2;
  // Each column of the second gains a multiple of the column of ones.
  const shift = [0, ...centers.map((center, j) => second.centers[j] - center), 0];
  const gram = first.gram.slice();
  for (let j = 0; j < order; j++) {
    const withOnes = gramAt(second, 0, j) + shift[j] * second.gram[0];
    for (let i = 0; i <= j; i++) {
      gram[i + j * order] +=
        gramAt(second, i, j) + shift[i] * withOnes + shift[j] * gramAt(second, 0, i);
    }
  }
  return {
    centers,
    gram,
    deviance: first.deviance + second.deviance,
    leastMargin: Math.min(first.leastMargin, second.leastMargin),
    ...(first.folded &&
      second.folded && { folded: yield* mergeFolds(first.folded, second.folded) }),
  };
}

/** Adds a block's part to the Gram matrix and the deviance, in one native call. */
function* addNatively(
  sums: Sums,
  kind: number,
  block: Block,
  coefficients: Float64Array,
): Task<void> {
  const { rows, x, y, weights, offset } = block;
  const { centers, gram } = sums;
  const vectors = [y, weights, offset].flatMap((v) => (v ? asColumn(v, rows) : ABSENT).source());
  vectors.push(...asColumn(centers).source(), ...asColumn(coefficients).source());
  for (let j = 0; j < centers.length; j++) vectors.push(...asColumn(x[j], rows).source());
  const [part, deviance] = yield* step('glmSums', kind, rows, centers.length, ...vectors);
  for (let at = 0; at < gram.length; at++) gram[at] += part[at];
  sums.deviance += deviance[0];
}

/** Adds a block whose working values are known. With `folds`, it is also added to the triangle. */
export function* addWorking(
  sums: Sums,
  block: Block,
  working: Working,
  folds: boolean,
): Task<void> {
  const { weights, residuals, deviance, leastMargin } = working;
  sums.deviance += deviance;
  sums.leastMargin = Math.min(sums.leastMargin, leastMargin);
  if (Number.isNaN(sums.deviance)) return;
  const given = { ...block, y: residuals, weights, offset: undefined };
  yield* addNatively(sums, GIVEN, given, new Float64Array(sums.centers.length + 1));
  if (!folds) return;
  const folded = sums.folded ? Folded.from(sums.folded) : new Folded();
  yield* foldBlock(folded, block, new Float64Array(block.rows), weights);
  sums.folded = folded.toData();
}

const NATIVE_KINDS: Partial<Record<FamilyName, number>> = {
  binomial: BINOMIAL_LOGIT,
  quasibinomial: BINOMIAL_LOGIT,
  poisson: POISSON_LOG,
  quasipoisson: POISSON_LOG,
};

/** The commonest models have their working values in SIMD loops too. For the others it is `GIVEN`. */
export function nativeKindOf({ family, link }: Glm): number {
  return link === FAMILIES[family].defaultLink ? (NATIVE_KINDS[family] ?? GIVEN) : GIVEN;
}

/** Where to take the sums. With no centers, it is the model with no column but the ones. */
export interface Question extends Glm, Point {
  folds?: boolean;
  /** Round the successes and the trials first, as R's binomial likelihood does. */
  rounds?: boolean;
  barrier?: Barrier;
}

function withWholeCounts(block: Block): Block {
  const [y, weights] = [new Float64Array(block.rows), new Float64Array(block.rows)];
  for (let i = 0; i < block.rows; i++) {
    const weight = block.weights?.[i] ?? 1;
    const given = block.trials?.[i] ?? weight;
    const [successes, trials] = wholeCounts(block.y[i], given);
    if (trials === 0) continue;
    y[i] = successes / trials;
    weights[i] = (weight / given) * trials;
  }
  return { ...block, y, weights };
}

function addBlock(sums: Sums, given: Block, question: Question): Task<void> {
  const { centers, coefficients, folds = false, rounds, barrier } = question;
  const block = rounds ? withWholeCounts(given) : given;
  const kind = nativeKindOf(question);
  if (kind !== GIVEN && !folds) return addNatively(sums, kind, block, coefficients);
  const linear = combineColumns(block, coefficients[0], coefficients.subarray(1), centers);
  const working = barrier
    ? barrierValues(block, question, linear, barrier)
    : workingValues(block, question, linear);
  return addWorking(sums, block, working, folds);
}

/** It answers several questions in one read, so that the null model needs no reads of its own. */
export const STEP: Pass<Question[], Sums[]> = {
  name: 'glm-step',
  start(questions) {
    const all = questions.map(({ centers }) => emptySums(centers));
    return {
      *add(block) {
        for (const [k, question] of questions.entries()) yield* addBlock(all[k], block, question);
      },
      finish: () => done(all),
    };
  },
  *merge(first, second) {
    const all: Sums[] = [];
    for (const [k, sums] of first.entries()) all.push(yield* mergeSums(sums, second[k]));
    return all;
  },
};
