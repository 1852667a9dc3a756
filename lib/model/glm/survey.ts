// The first read of a fit. It checks the response, totals what does not depend on the coefficients,
// and makes the sums for the first step, which starts from a guess at each row's mean as R's does.
import { done, type Task } from '../../addon/task';
import type { Block } from '../../design/block';
import type { Pass, Summing } from '../passes';
import { FAMILIES, type Glm, isWhole, outOfRange } from './families';
import { LINKS } from './links';
import { addWorking, emptySums, mergeSums, type Sums } from './sums';

/** Each is a sum over the rows whose weight is not 0. */
interface Totals {
  weight: number;
  /** These three are weighted. `start` is the guess at the mean. */
  y: number;
  start: number;
  offset: number;
  likelihoodTerms: number;
  /** How many rows count something that is no whole number. */
  fractionalCounts: number;
  fractionalTrials: number;
}

export interface Survey {
  /** They have the working response in place of the working residual. */
  sums: Sums;
  totals: Totals;
  /** The least and the greatest. */
  offsets: [number, number];
}

interface SurveyQuestion extends Glm {
  intercept: boolean;
  columns: number;
  folds: boolean;
}

/** What follows from one row's response and weight. */
interface Start extends Totals {
  workingWeight: number;
  workingResponse: number;
  deviance: number;
}

function addTo(totals: Totals, more: Totals, times: number): void {
  totals.weight += times * more.weight;
  totals.y += times * more.y;
  totals.start += times * more.start;
  totals.offset += times * more.offset;
  totals.likelihoodTerms += times * more.likelihoodTerms;
  totals.fractionalCounts += times * more.fractionalCounts;
  totals.fractionalTrials += times * more.fractionalTrials;
}

/** The weighted means of the first rows that have any weight. They need only be near the data. */
function roughCenters({ x, rows }: Block, weights: Float64Array): Float64Array {
  const first = weights.findIndex((weight) => weight > 0);
  const some = weights.subarray(first, Math.min(first + 512, rows));
  const total = some.reduce((sum, weight) => sum + weight);
  return Float64Array.from(x, (column) => {
    let mean = 0;
    for (let i = 0; i < some.length; i++) mean += (some[i] / total) * column[first + i];
    return mean;
  });
}

/** Rows of weight 1 whose y is a whole number below this are tallied, and each y is worked out once. */
const MOST_TALLIED = 1024;

class Surveying implements Summing<Survey> {
  readonly #survey: Survey;
  readonly #starts: (Start | undefined)[] = Array<undefined>(MOST_TALLIED).fill(undefined);
  readonly #tally = new Float64Array(MOST_TALLIED);
  #buffer = new Float64Array(0);
  #spareMean?: number;

  constructor(private readonly question: SurveyQuestion) {
    const totals = { weight: 0, y: 0, start: 0, offset: 0, likelihoodTerms: 0 };
    this.#survey = {
      sums: emptySums(new Float64Array(question.columns)),
      totals: { ...totals, fractionalCounts: 0, fractionalTrials: 0 },
      offsets: [Infinity, -Infinity],
    };
  }

  /** The guess for a row whose own is no use to the link, such as a gaussian y of 0 under the log. */
  #spareMeanFor({ y, rows }: Block): number {
    if (this.#spareMean === undefined) {
      const size = y.subarray(0, rows).reduce((sum, value) => sum + Math.abs(value) / rows, 0);
      const isBounded = LINKS[this.question.link].highest < Infinity;
      this.#spareMean = isBounded ? 0.5 : size / 10 || 0.1;
    }
    return this.#spareMean;
  }

  #startOf(block: Block, row: number, weight: number): Start {
    const [family, link] = [FAMILIES[this.question.family], LINKS[this.question.link]];
    const y = block.y[row];
    if (!family.accepts(y)) throw outOfRange(this.question.family, y, block.placeOf(row));
    const trials = block.trials ? block.trials[row] : weight;
    let mu = family.start(y, trials);
    let eta = link.link(mu);
    if (!link.accepts(eta) || eta < link.lowest) eta = link.link((mu = this.#spareMeanFor(block)));
    const slope = link.derivative(eta);
    return {
      weight,
      y: weight * y,
      start: weight * mu,
      offset: 0,
      likelihoodTerms: family.likelihoodTerm(y, weight, trials),
      fractionalCounts: +!isWhole(family.countOf?.(y, trials) ?? 0),
      fractionalTrials: +(family.isBinomial && !isWhole(trials)),
      workingWeight: weight * slope * (slope / family.variance(mu)),
      workingResponse: eta + (y - mu) / slope,
      deviance: weight * family.unitDeviance(y, mu),
    };
  }

  /** Writes each row's working weight and working response, and returns the deviance. */
  #startRows(block: Block, weights: Float64Array, responses: Float64Array): number {
    const { rows, y, weights: given, trials } = block;
    const [starts, tally] = [this.#starts, this.#tally];
    let deviance = 0;
    for (let i = 0; i < rows; i++) {
      const weight = given ? given[i] : 1;
      const key = y[i] & (MOST_TALLIED - 1);
      let start: Start;
      if (weight === 1 && key === y[i] && !trials) {
        start = starts[key] ??= this.#startOf(block, i, 1);
        tally[key]++;
      } else if (weight > 0) {
        start = this.#startOf(block, i, weight);
        addTo(this.#survey.totals, start, 1);
      } else {
        weights[i] = responses[i] = 0;
        continue;
      }
      weights[i] = start.workingWeight;
      responses[i] = start.workingResponse;
      deviance += start.deviance;
    }
    return deviance;
  }

  #takeOffset({ rows, weights }: Block, offset: Float64Array, responses: Float64Array): void {
    let [least, greatest] = this.#survey.offsets;
    let total = 0;
    for (let i = 0; i < rows; i++) {
      const weight = weights ? weights[i] : 1;
      if (weight === 0) continue;
      responses[i] -= offset[i];
      total += weight * offset[i];
      if (offset[i] < least) least = offset[i];
      if (offset[i] > greatest) greatest = offset[i];
    }
    this.#survey.totals.offset += total;
    this.#survey.offsets = [least, greatest];
  }

  *add(block: Block): Task<void> {
    const { rows, offset } = block;
    if (this.#buffer.length < 2 * rows) this.#buffer = new Float64Array(2 * rows);
    const [weights, residuals] = [0, rows].map((at) => this.#buffer.subarray(at, at + rows));
    const deviance = this.#startRows(block, weights, residuals);
    if (offset) this.#takeOffset(block, offset, residuals);
    if (!weights.some((weight) => weight > 0)) return;
    const { sums } = this.#survey;
    if (sums.gram[0] === 0 && this.question.intercept) sums.centers = roughCenters(block, weights);
    const working = { weights, residuals, deviance, leastMargin: Infinity };
    yield* addWorking(sums, block, working, this.question.folds);
  }

  finish(): Task<Survey> {
    this.#starts.forEach((start, y) => start && addTo(this.#survey.totals, start, this.#tally[y]));
    return done(this.#survey);
  }
}

export const SURVEY: Pass<SurveyQuestion, Survey> = {
  name: 'glm-survey',
  start: (question) => new Surveying(question),
  *merge(first, second) {
    const totals = { ...first.totals };
    addTo(totals, second.totals, 1);
    const [[a, b], [c, d]] = [first.offsets, second.offsets];
    const sums = yield* mergeSums(first.sums, second.sums);
    return { sums, totals, offsets: [Math.min(a, c), Math.max(b, d)] };
  },
};

/** An intercept that, with no other term, gives every row a mean in range, if there is one. */
export function plainIntercept({ totals, offsets }: Survey, model: Glm): number {
  const [family, link] = [FAMILIES[model.family], LINKS[model.link]];
  const isInRange = (eta: number) =>
    link.accepts(eta) && family.acceptsMean(link.inverse(eta), link.complement(eta));
  const ofMean = link.link(totals.y / totals.weight);
  const eta = isInRange(ofMean) ? ofMean : link.link(totals.start / totals.weight);
  const [least, greatest] = offsets;
  if (least > greatest) return eta;
  const usual = eta - totals.offset / totals.weight;
  const choices = [usual, eta - greatest, eta - least, link.link(0.5) - (least + greatest) / 2];
  return choices.find((b) => isInRange(b + least) && isInRange(b + greatest)) ?? usual;
}
