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
  #gradient = NaN;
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

  #stepFor(gradient: number, information: number): number {
    const { family, link } = this.#model;
    const plain = gradient / information;
    // Under the log, the intercept scales all the means alike, and this is the best factor.
    if (link === 'log' && !FAMILIES[family].isBinomial && plain > -1) return Math.log1p(plain);
    // Only with the default link is the information the true curvature.
    const curvature = (this.#gradient - gradient) / this.#step;
    return link !== FAMILIES[family].defaultLink && curvature > 0 ? gradient / curvature : plain;
  }

  /** Takes the sums for `question`. */
  answer(sums: Sums): void {
    this.question = undefined;
    if (this.#evaluations++ > 0 && !(sums.deviance <= this.deviance * (1 + 1e-13))) {
      this.#step /= 2;
    } else {
      const [gradient] = gradientOf(sums);
      this.#intercept += this.#step;
      this.#step = this.#stepFor(gradient, sums.gram[0]);
      [this.deviance, this.#gradient] = [sums.deviance, gradient];
      if (!(this.#step * gradient > 1e-14 * this.deviance)) return;
    }
    if (!this.#isFitted || this.#intercept + this.#step === this.#intercept) return;
    if (this.#evaluations < MOST_EVALUATIONS) this.#ask();
    else this.deviance = NaN;
  }
}
