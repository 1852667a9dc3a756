// Fisher's scoring, which is also called iteratively reweighted least squares. Each step reads the rows
// once. Until R would have stopped, the steps are R's, except that one that raises the deviance is halved.
import { HouseholderError } from '../../addon/errors';
import type { Task } from '../../addon/task';
import { normOf } from '../../matrix/arithmetic';
import type { Rows } from '../passes';
import { fitNearEdge } from './edge';
import { FAMILIES, type Glm } from './families';
import { type Information, informationOf, MOST_INFLATION } from './information';
import { LINKS } from './links';
import type { NullModel } from './null-model';
import { Secants } from './secants';
import { LEAST_GUESSED, Separation } from './separation';
import {
  gradientOf,
  gramAt,
  meansOf,
  type Point,
  recentered,
  STEP,
  type Sums,
  type Visit,
} from './sums';
import { plainIntercept, type Survey } from './survey';
import { dot, plus } from './vectors';

export interface Progress {
  iteration: number;
  deviance: number;
}

/** What the steps start from. */
export interface Setting {
  rows: Rows;
  model: Glm;
  survey: Survey;
  /** At the survey's weights, for the columns that are not aliased. */
  first: Information;
  nullModel?: NullModel;
  onStep?(progress: Progress): void;
}

/** R gives up after this many steps. */
const MOST_STEPS_OF_R = 25;
const [MOST_STEPS, MOST_HALVINGS] = [300, 50];

/** The fit has converged when the next step is this many standard errors long. */
const CONVERGED = 1e-9;

const meetsRuleOfR = (before: number, after: number) =>
  Math.abs(after - before) < 1e-8 * (Math.abs(after) + 0.1);

const notConverged = (message: string) => new HouseholderError('ERR_NOT_CONVERGED', message);

export class Scoring {
  /** After `run`, where the fit ended. */
  here!: Visit;
  /** For the columns that the fit may still change. */
  information: Information;
  readonly separation: Separation;
  /** After `run`, the step at which R's rule was met. */
  iterations = 0;
  #steps = 0;
  #step!: Float64Array;
  /** The step's length in standard errors, for a dispersion of 1. */
  #length = Infinity;
  #leastLength = Infinity;
  #idleSteps = 0;
  /** The lengths of this step and the last, at the survey's weights. */
  #reaches = [Infinity, Infinity];
  #nextSearch = 0;
  #secants?: Secants;
  /** Whether the last step had to be halved to stay in the family's range. */
  #wasBlocked = false;

  constructor(private readonly setting: Setting) {
    const { rows, model, first } = setting;
    this.information = first;
    this.separation = new Separation(rows, model.link, first.columns);
  }

  /** One read. */
  *visit({ centers, coefficients }: Point, folds?: boolean): Task<Visit> {
    const { rows, model, nullModel } = this.setting;
    folds ??= this.information.inflation > MOST_INFLATION.step / 10;
    const questions = [{ ...model, centers, coefficients, folds }];
    const all = yield* rows.sum(
      STEP,
      nullModel?.question ? [...questions, nullModel.question] : questions,
    );
    if (all.length > 1) nullModel?.answer(all[1]);
    return { centers, coefficients, sums: all[0] };
  }

  /** The centers follow the weights, so that a far row that has lost its weight costs no digits. */
  #centersAfter(sums: Sums): Float64Array {
    const means = meansOf(sums);
    const follows = this.setting.rows.intercept && !this.#secants && means.every(Number.isFinite);
    return follows ? means : sums.centers;
  }

  /** R's first step. If that leaves the family's range, a start at which all rows have about one mean. */
  *#start(): Task<Visit> {
    const { model, survey, first } = this.setting;
    const { sums } = survey;
    const centers = this.#centersAfter(sums);
    const fitOf = (products: Float64Array) => ({
      centers,
      coefficients: recentered({ ...sums, coefficients: first.solve(products) }, centers),
    });
    const folds = sums.folded !== undefined;
    const usual = yield* this.visit(fitOf(gradientOf(sums)), folds);
    if (Number.isFinite(usual.sums.deviance)) return usual;
    const level = plainIntercept(survey, model);
    const flat = yield* this.visit(
      fitOf(gradientOf(sums).map((_, j) => level * gramAt(sums, 0, j))),
      folds,
    );
    if (Number.isFinite(flat.sums.deviance)) return flat;
    throw notConverged(
      `No coefficients were found for which the ${model.link} link gives every row a mean that a ${model.family} model allows. Try another link, or a model with an intercept`,
    );
  }

  /** Moves to a point, and works out the next step from it. */
  *#moveTo(visit: Visit): Task<void> {
    const { first } = this.setting;
    const free = first.columns.filter((column) => !this.separation.isFixed(column));
    let information = yield* informationOf(visit.sums, free);
    if (!information) {
      visit = yield* this.visit(visit, true);
      information = yield* informationOf(visit.sums, free);
    }
    if (!information || !Number.isFinite(visit.sums.deviance)) throw this.#failure();
    [this.here, this.information] = [visit, information];
    const gradient = gradientOf(visit.sums);
    this.#step = this.#secants?.stepFor(gradient, information) ?? information.solve(gradient);
    this.#length = Math.sqrt(Math.abs(dot(gradient, this.#step)));
    const step = recentered({ ...visit, coefficients: this.#step }, first.centers);
    this.#reaches = [normOf(first.times(step)), this.#reaches[0]];
  }

  /** Moves to a point that no step led to, and forgets the steps so far. */
  *#jumpTo(point: Point): Task<void> {
    this.#secants?.clear();
    [this.#leastLength, this.#idleSteps, this.#reaches] = [Infinity, 0, [Infinity, Infinity]];
    yield* this.#moveTo(yield* this.visit(point, false));
  }

  *#endStep(visit: Visit, before: number): Task<void> {
    const { deviance } = visit.sums;
    this.#steps++;
    this.setting.onStep?.({ iteration: this.#steps, deviance });
    if (meetsRuleOfR(before, deviance)) this.iterations ||= this.#steps;
    yield* this.#moveTo(visit);
    const hasGained = this.#length < this.#leastLength || deviance < before * (1 - 1e-13);
    this.#idleSteps = hasGained || this.isRunningOff ? 0 : this.#idleSteps + 1;
    this.#leastLength = Math.min(this.#leastLength, this.#length);
  }

  /** Takes the step, or the first half of it that lowers the deviance. False if there is none. */
  *#takeStep(): Task<boolean> {
    const { sums } = this.here;
    const centers = this.#centersAfter(sums);
    const from = recentered(this.here, centers);
    const step = recentered({ ...sums, coefficients: this.#step }, centers);
    this.#wasBlocked = false;
    for (let share = 1; share > 2 ** -MOST_HALVINGS; share /= 2) {
      const next = yield* this.visit({ centers, coefficients: plus(from, share, step) });
      const [rise, gradient] = [next.sums.deviance - sums.deviance, gradientOf(next.sums)];
      // Rounding hides a small change of the deviance. The slopes at the step's two ends still show it.
      const isSmall = Math.abs(rise) <= 1e-9 * sums.deviance + this.noise ** 2;
      if (isSmall ? dot(gradient, step) > -(this.#length ** 2 + this.noise ** 2) : rise < 0) {
        this.#secants?.add(plus(next.coefficients, -1, from), plus(gradientOf(sums), -1, gradient));
        yield* this.#endStep(next, sums.deviance);
        return true;
      }
      this.#wasBlocked ||= Number.isNaN(rise);
      if (share * this.#length <= this.noise) break;
    }
    return false;
  }

  /** The length of a step that rounding in η alone could cause. */
  get noise(): number {
    const { columns, norms } = this.information;
    const { coefficients, sums } = this.here;
    const size = norms.reduce((sum, x, k) => sum + x * Math.abs(coefficients[columns[k]]), 0);
    const isUnitless = LINKS[this.setting.model.link].lowest > -Infinity;
    return 4 * Number.EPSILON * (size + (isUnitless ? Math.sqrt(sums.gram[0]) : 0));
  }

  get #hasConverged(): boolean {
    const { rows, survey } = this.setting;
    const dispersion = Math.min(this.here.sums.deviance, survey.totals.weight) / rows.count;
    return this.#length <= Math.max(CONVERGED * Math.sqrt(dispersion), this.noise);
  }

  get #isCanonical(): boolean {
    const { family, link } = this.setting.model;
    return link === FAMILIES[family].defaultLink;
  }

  /** Whether R would have stopped by now. */
  get #isLate(): boolean {
    return this.iterations > 0 || this.#steps >= MOST_STEPS_OF_R;
  }

  /** Whether the steps do not shrink, and move only rows that have lost their weight. */
  get isRunningOff(): boolean {
    const { rows, model, survey } = this.setting;
    const [reach, before] = this.#reaches;
    if (LINKS[model.link].lowest === -Infinity || !(reach > 0.3 * before)) return false;
    // Beside huge counts, rows keep much of their weight when they no longer count in the deviance.
    // That is a sign too, but only if the step is too long to be the last of a fit that converges.
    const rowWeight = Math.min(survey.totals.weight, survey.sums.gram[0]) / rows.count;
    const isLong = reach ** 2 > 1e-4 * rowWeight;
    const slight = isLong
      ? Math.max(0.1 * reach, 1e-4 * Math.sqrt(this.here.sums.deviance))
      : 1e-4 * reach;
    return this.#length < slight;
  }

  /** Sends the separated rows to their limits, if it finds any more of them. */
  *#separate(): Task<boolean> {
    const { centers, coefficients } = this.here;
    const [plain, step] = [
      recentered(this.here),
      recentered({ centers, coefficients: this.#step }),
    ];
    this.#nextSearch = this.#steps + 2 + this.#steps / 8;
    // The second guess is that the rows whose η is already past ±2 are separated.
    for (const guess of [step, plain.map((x) => (x * LEAST_GUESSED) / 2)]) {
      const change = yield* this.separation.find(guess, plain);
      if (!change) continue;
      const zeros = new Float64Array(centers.length);
      const centered = recentered({ centers: zeros, coefficients: change }, centers);
      this.iterations ||= this.#steps;
      yield* this.#jumpTo({ centers, coefficients: plus(coefficients, 1, centered) });
      return true;
    }
    return false;
  }

  #failure(): HouseholderError {
    const { family, link } = this.setting.model;
    const hint = this.#isCanonical ? '' : `. The ${link} link may not suit these data`;
    return notConverged(`The ${family} model did not converge in ${this.#steps} steps${hint}`);
  }

  /** How near a row's mean is to the edge of the family's range, as a share of the mean of y. */
  get #margin(): number {
    const { y, weight } = this.setting.survey.totals;
    return this.here.sums.leastMargin / (y / weight || 1);
  }

  get isAtEdge(): boolean {
    return this.#margin <= 1e-7;
  }

  /** Takes steps until they are over, or until `shouldPause`. */
  *#iterate(shouldPause = () => false): Task<void> {
    for (let isStuck = false; ;) {
      // A row that is very far out holds the others back until its weight is far below rounding.
      const isSettled = this.#hasConverged && !this.isRunningOff;
      const isOver = isSettled || isStuck || this.#steps >= MOST_STEPS;
      const maySearch =
        isOver || ((this.#isLate || this.#hasConverged) && this.#steps >= this.#nextSearch);
      if (maySearch && this.isRunningOff && (yield* this.#separate())) isStuck = false;
      else if (isOver || shouldPause()) return;
      else {
        if (this.#isLate && !this.#isCanonical) this.#secants ??= new Secants();
        isStuck = !(yield* this.#takeStep()) || this.#idleSteps >= 3;
      }
    }
  }

  /** Finishes a fit that the edge of the range has held up. `inside` is a point well within the range. */
  *#finishNearEdge(inside: Point): Task<void> {
    const { rows, model, survey } = this.setting;
    const { centers, coefficients } = this.here;
    const way = plus(recentered(inside, centers), -1, coefficients);
    const start = { ...model, centers, coefficients: plus(coefficients, 0.1, way) };
    const scale = survey.totals.y / survey.totals.weight || 1;
    const end = yield* fitNearEdge(rows, start, this.information.columns, scale);
    if (!end) throw this.#failure();
    this.iterations ||= this.#steps;
    yield* this.#jumpTo(end);
    if (!this.isAtEdge) yield* this.#iterate();
    else if (LINKS[model.link].lowest > -Infinity) yield* this.#separate();
  }

  *run(): Task<void> {
    const start = yield* this.#start();
    yield* this.#endStep(start, this.setting.survey.sums.deviance);
    const isHeldUp = () => this.#margin < (this.#wasBlocked ? Infinity : 1e-3);
    yield* this.#iterate(() => this.#isLate && isHeldUp());
    if (isHeldUp() && !this.#hasConverged) yield* this.#finishNearEdge(start);
    this.iterations ||= this.#steps + 1;
    if (this.isAtEdge) return;
    const { coefficients, sums } = this.here;
    // What stops a fit this near to the end is rounding.
    const isNear = this.#length <= Math.max(1e-6 * Math.sqrt(sums.deviance), 1e3 * this.noise);
    if (!this.#hasConverged && !isNear) throw this.#failure();
    if (this.#hasConverged && !this.isRunningOff)
      this.here.coefficients = plus(coefficients, 1, this.#step);
  }
}
