import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { lstsq, regress } from 'householder';
import { dense } from '../support/dense.mjs';
import { expectClose } from '../support/expect.mjs';
import { build, generator } from '../support/random.mjs';
import { publicData } from '../support/skip.mjs';

// The correct digits of the exact solution of each problem, with its data rounded to float64.
const LIMITS = { Norris: 14.1, Pontius: 13.5, NoInt1: 14.7, NoInt2: 15, Filip: 7.6, Longley: 14.6, Wampler1: 15, Wampler2: 13.2, Wampler3: 15, Wampler4: 15, Wampler5: 15 }; // prettier-ignore

function readNist(path) {
  const lines = readFileSync(path, 'utf8').split(/\r?\n/);
  const words = (line) => line.trim().split(/\s+/);
  const terms = lines.filter((line) => /^\s*B\d+\s/.test(line)).map(words);
  const data = lines
    .slice(60)
    .filter((line) => line.trim())
    .map((line) => words(line).map(Number));
  const powers = terms.map(([name]) => Number(name.slice(1)));
  const design = data.map(([, ...x]) => (x.length > 1 ? [1, ...x] : powers.map((p) => x[0] ** p)));
  const [estimates, errors] = [1, 2].map((at) => terms.map((term) => Number(term[at])));
  return { design, y: data.map(([y]) => y), estimates, errors, intercept: powers[0] === 0 };
}

const digits = (values, certified) =>
  Math.min(
    15,
    ...certified.map((c, j) => -Math.log10(Math.abs(values[j] - c) / (Math.abs(c) || 1))),
  );

/**
 * A problem whose answer is known exactly. Its rows come in equal pairs, with residuals of opposite
 * signs, and every number is an integer that float64 holds.
 */
function exactProblem(pairs, degree, residual, factor = 1) {
  const next = generator(degree);
  const a = build(2 * pairs, degree + 1, (i, j) => (20 + ((i >> 1) % 21)) ** j);
  const x = Array.from({ length: degree + 1 }, (_, j) => j - 10);
  const sizes = Array.from({ length: pairs }, () => Math.round(residual * next()));
  const b = dense(a)
    .mul(x)
    .re.map((value, i) => value + (i % 2 ? 1 : -1) * sizes[i >> 1]);
  if (factor === 1) return { a, b, x };
  const turned = (value) => dense(value).scale(factor).toMatrix('complex128');
  return { a: turned(a), b: turned(b), x };
}

describe('refinement', () => {
  for (const [name, limit] of Object.entries(LIMITS)) {
    it(`comes within half a digit of the limit on NIST's ${name}`, function () {
      const { design, y, estimates, errors, intercept } = readNist(
        publicData(this, `nist/${name}.dat`),
      );
      const refined = lstsq(design, y, { refine: true });
      expect(refined.rank).to.equal(estimates.length);
      expect(digits(refined.x, estimates)).to.be.at.least(limit - 0.5);
      const model = regress(
        design.map((row) => row.slice(+intercept)),
        y,
        { intercept },
      );
      expect(digits(model.coefficients, estimates)).to.be.at.least(limit - 0.5);
      expect(digits(model.standardErrors, errors)).to.be.at.least(name === 'Filip' ? 6.5 : 12);
    });
  }

  it('finds the exact answer, and never a worse one, at any condition and residual', () => {
    for (const pairs of [21, 9000]) {
      for (const degree of [1, 4, 7]) {
        for (const residual of [0, 1e3, 1e9]) {
          for (const factor of [1, { re: 2, im: -1 }]) {
            const { a, b, x } = exactProblem(pairs, degree, residual, factor);
            const error = (refine) =>
              dense(lstsq(a, b, { refine }).x)
                .minus(x)
                .norm();
            expect(error(true)).to.be.at.most(Math.min(error(false), 1e-9));
          }
        }
      }
    }
  });

  it('refines the independent columns of a deficient matrix', () => {
    const { a, b, x } = exactProblem(21, 4, 1e9);
    const padded = build(a.rows, 6, (i, j) => (j === 5 ? 0 : a.get(i, j)));
    expectClose(lstsq(padded, b, { refine: true }).x, [...x, 0], 1e-14);
  });

  it('returns single precision for single precision', () => {
    const { a, b, x } = exactProblem(21, 2, 1e3);
    const refined = lstsq(dense(a).toMatrix('float32'), Float32Array.from(b), { refine: true });
    expect(refined.x).to.deep.equal(Float32Array.from(x));
  });
});
