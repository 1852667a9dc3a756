import { expect } from 'chai';
import { curveFit, fit } from 'householder';
import { correctDigits, named, NIST_NAMES, readNist } from '../support/nist-nonlinear.mjs';
import { generator } from '../support/random.mjs';
import { publicData } from '../support/skip.mjs';

const WAYS = {
  'a function': ({ f, x, y }, start) => curveFit(f, x, y, start),
  'a formula': ({ table, formula }, start) => fit(table, { formula, start: named(start) }),
};

describe("NIST's nonlinear problems", () => {
  let problems;
  before(function () {
    const folder = publicData(this, 'nist-nonlinear');
    problems = NIST_NAMES.map((name) => ({ name, ...readNist(folder, name) }));
  });

  for (const [way, solve] of Object.entries(WAYS)) {
    it(`are all solved as ${way}, from both starts, with a mean of 9.5 digits`, () => {
      let sum = 0;
      for (const problem of problems) {
        for (const start of problem.starts) {
          const { coefficients, standardErrors } = solve(problem, start);
          const digits = correctDigits(coefficients, problem.certified);
          expect(digits, problem.name).to.be.at.least(6);
          // Its residuals are rounding, and its standard errors are in proportion to them.
          if (problem.name !== 'Lanczos1')
            expect(correctDigits(standardErrors, problem.errors), problem.name).to.be.at.least(5);
          sum += digits;
        }
      }
      expect(sum / 54).to.be.at.least(9.5);
    });
  }

  it('are solved in any units of y and of the parameters', () => {
    const next = generator(1);
    for (const { name, f, x, y, starts, certified } of problems) {
      const [unit, ...units] = [0, ...certified].map(() => 10 ** (100 * next()));
      const plain = (p) => Array.from(p, (value, j) => value / units[j]);
      const curve = curveFit(
        (t, p) => unit * f(t, plain(p)),
        x,
        y.map((value) => unit * value),
        starts[1].map((value, j) => value * units[j]),
      );
      expect(curve.converged, name).to.equal(true);
      expect(correctDigits(plain(curve.coefficients), certified), name).to.be.at.least(6);
    }
  });
});
