// With a link that is not the canonical one, Fisher's information differs from the deviance's true
// curvature, and each step gains only a fixed number of digits. The changes of the gradient over the last
// steps show the difference, and the BFGS formula corrects for it (Nocedal's two-loop recursion).
import type { Information } from './information';
import { dot, plus } from './vectors';

const MOST_KEPT = 16;

export class Secants {
  /** The latest first. */
  #pairs: { step: Float64Array; fall: Float64Array; curvature: number }[] = [];

  /** `fall` is how much the gradient fell over the step. */
  add(step: Float64Array, fall: Float64Array): void {
    const curvature = dot(step, fall);
    const earlier = this.#pairs.slice(0, MOST_KEPT - 1);
    this.#pairs = curvature > 0 ? [{ step, fall, curvature }, ...earlier] : [];
  }

  clear(): void {
    this.#pairs = [];
  }

  /** The next step. With nothing added, it is that of Fisher's scoring. */
  stepFor(gradient: Float64Array, information: Information): Float64Array {
    let rest = gradient;
    const shares = this.#pairs.map(({ step, fall, curvature }) => {
      const share = dot(step, rest) / curvature;
      rest = plus(rest, -share, fall);
      return share;
    });
    return this.#pairs.reduceRight(
      (result, { step, fall, curvature }, k) =>
        plus(result, shares[k] - dot(fall, result) / curvature, step),
      information.solve(rest),
    );
  }
}
