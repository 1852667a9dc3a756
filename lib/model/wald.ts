// Wald's test that several coefficients are all 0.
import { HouseholderError, invalid, unexpected } from '../addon/errors';
import { spansOf } from '../design/design';
import { svd } from '../factor/svd';
import { fTail } from '../inference/distributions';
import { quoted } from '../io/wording';
import { Matrix } from '../matrix/matrix';
import { solve } from '../solve/square';
import { REGRESS } from './regress';
import type { ModelState } from './state';
import { estimatedOf, type Statistics } from './summary';

export interface WaldTest {
  /** Chi-square where the model's table has z, and F where it has t. */
  statistic: number;
  /** How many coefficients were tested. */
  degreesOfFreedom: number;
  pValue: number;
}

const withoutSpaces = (name: string) => name.replaceAll(' ', '');

/** The coefficients that the names mean. A term's name stands for all of its own that are not aliased. */
function placesOf({ statistics, design }: ModelState, given: readonly string[]): number[] {
  const { names, coefficients } = statistics;
  const spans = design.written?.parameters ? [] : spansOf(design);
  function find(matches: (name: string) => boolean): number[] | undefined {
    const found = [...names.keys()].filter((j) => matches(names[j]));
    if (found.length === 1) return found;
    // Level b of a column g has the same name as a column gb.
    const span = spans.find(({ term }) => matches(term));
    if (span || found.length === 0) return span?.places;
    throw invalid(
      `${found.length} coefficients are named ${quoted(names[found[0]])}. Rename a column`,
    );
  }
  const places = given.flatMap((name) => {
    // A formula may have poly(x,2), whose name is poly(x, 2).
    const own =
      find((other) => other === name) ??
      find((other) => withoutSpaces(other) === withoutSpaces(name));
    if (!own) {
      const some =
        names.slice(0, 20).map(quoted).join(', ') + (names.length > 20 ? ' and more' : '');
      throw invalid(
        `There is no coefficient or term ${quoted(name)}. The coefficients are ${some}`,
      );
    }
    const kept = own.filter((j) => !Number.isNaN(coefficients[j]));
    if (kept.length > 0) return kept;
    throw invalid(`${quoted(name)} is aliased, so it has no estimate to test`);
  });
  return [...new Set(places)];
}

/** A covariance whose root is nearer than this to singular is taken to be so. */
const SINGULAR = 1e-13;

/**
 * bᵀ·V⁻¹·b, or undefined if V is singular. V = G·diag(signs)·Gᵀ is never formed, since that would square
 * its condition. With G = U·S·Wᵀ and c = S⁻¹·Uᵀ·b, the result is cᵀ·(Wᵀ·diag(signs)·W)⁻¹·c.
 */
function quadraticForm(statistics: Statistics, places: number[]): number | undefined {
  const { root, signs, coefficients, standardErrors } = statistics;
  const g = Matrix.from(
    places.map((j) =>
      Array.from({ length: root.cols }, (_, k) => root.data[j + k * root.rows] / standardErrors[j]),
    ),
  );
  const { U, S, V } = svd(g);
  if (!(S[places.length - 1] > SINGULAR * S[0])) return undefined;
  const b = places.map((j) => coefficients[j] / standardErrors[j]);
  const c = Array.from(U.adjoint().mul(b), (x, k) => x / S[k]);
  if (!signs) return c.reduce((sum, x) => sum + x * x, 0);
  const w = V.columns(c.map((_, k) => k));
  const solved = solve(w.adjointMul(Matrix.diag(signs).mul(w)), c);
  const form = c.reduce((sum, x, k) => sum + x * solved[k], 0);
  return form >= 0 ? form : undefined;
}

export function wald(state: ModelState, given: unknown): WaldTest {
  const names = typeof given === 'string' ? [given] : (given as string[]);
  if (!REGRESS.names.accepts(names) || names.length === 0)
    throw unexpected('The names', 'an array of coefficients or terms that is not empty', given);
  const { statistics } = state;
  const places = placesOf(state, names);
  const count = places.length;
  const { testDegreesOfFreedom } = estimatedOf(statistics);
  const hasNoTest = (j: number) =>
    !(statistics.standardErrors[j] > 0 && statistics.standardErrors[j] < Infinity);
  if (statistics.isExact || places.some(hasNoTest))
    return { statistic: NaN, degreesOfFreedom: count, pValue: NaN };

  const isTooMany =
    count > Math.min(statistics.root.cols, statistics.testDegreesOfFreedom ?? Infinity);
  const form = isTooMany ? undefined : quadraticForm(statistics, places);
  if (form === undefined) {
    throw new HouseholderError(
      'ERR_RANK_DEFICIENT',
      `These ${count} coefficients cannot be tested together, since their covariance is singular, as when there are too few clusters`,
    );
  }
  return {
    statistic: testDegreesOfFreedom === Infinity ? form : form / count,
    degreesOfFreedom: count,
    pValue: fTail(form / count, count, testDegreesOfFreedom),
  };
}
