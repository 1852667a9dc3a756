// The deviance of the model with no terms but the intercept and the offset. It takes one evaluation,
// or with both of those a small fit. Its questions go along with the main fit's reads.
import type { Rows } from '../passes';
import { FAMILIES, type Glm } from './families';
import { LINKS } from './links';
import { gradientOf, type Question, type Sums } from './sums';
import { plainIntercept, type Survey } from './survey';

const MOST_EVALUATIONS = 200;

export class NullModel {
  deviance = NaN;
  /** What it needs to know next. Undefined once the deviance is known. */
  question?: Question;
  #model: Glm;
  #isFitted = false;
  #intercept = 0;
  #step = 0;
  #evaluations = 0;

  constructor({ intercept, hasOffset }: Rows, { family, link }: Glm, survey: Survey) {
    // With no offset every row gets the mean of y, whatever the link. The default one is the fastest.
    this.#model = { family, link: intercept && !hasOffset ? FAMILIES[family].defaultLink : link };
    if (intercept) {
      const { y, weight } = survey.totals;
      const eta = LINKS[this.#model.link].link(y / weight);
      this.#isFitted = hasOffset && Number.isFinite(eta);
      // If every y is at a limit of the link, so is the fit.
      const limit = Math.max(Math.min(eta, 1e300), -1e300);
      this.#intercept = this.#isFitted ? plainIntercept(survey, this.#model) : limit;
    }
    this.#ask();
  }

  #ask(): void {
    const coefficients = Float64Array.of(this.#intercept + this.#step);
    this.question = { ...this.#model, centers: new Float64Array(0), coefficients };
  }

  /** Takes the sums for `question`. */
  answer(sums: Sums): void {
    this.question = undefined;
    if (this.#evaluations++ > 0 && !(sums.deviance <= this.deviance * (1 + 1e-13))) {
      this.#step /= 2;
    } else {
      this.#intercept += this.#step;
      this.deviance = sums.deviance;
      this.#step = gradientOf(sums)[0] / sums.gram[0];
      // Under the log, the intercept scales all the means alike, and this is the best factor.
      if (this.#model.link === 'log' && this.#step > -1) this.#step = Math.log1p(this.#step);
      if (!(this.#step ** 2 * sums.gram[0] > 1e-14 * this.deviance)) return;
    }
    if (!this.#isFitted || this.#intercept + this.#step === this.#intercept) return;
    if (this.#evaluations < MOST_EVALUATIONS) this.#ask();
    else this.deviance = NaN;
  }
}
