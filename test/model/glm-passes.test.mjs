// What the public API does not show: which route a fit takes, how often it reads, and that its sums merge.
import { expect } from 'chai';
import { backend, regress, setThreads } from 'householder';
import { run } from '../../dist/addon/task.js';
import { fitGlm, GLM_PASSES } from '../../dist/model/glm/fit.js';
import { STEP } from '../../dist/model/glm/sums.js';
import { leastSquares } from '../../dist/model/least-squares.js';
import { randomVector } from '../support/random.mjs';
import { expectEach } from './recorded.mjs';

/** Each shard of `height` rows is summed alone, and the sums are merged. */
function rowsOf({ x, y, weights, offset }, height = y.length) {
  const rows = {
    names: ['(Intercept)', ...x.map((_, j) => `x${j}`)],
    intercept: true,
    hasOffset: offset !== undefined,
    count: weights?.filter((weight) => weight > 0).length ?? y.length,
    reads: 0,
    *sum(pass, question) {
      expect(GLM_PASSES).to.include(pass);
      rows.reads++;
      let total;
      for (let top = 0; top < y.length; top += height) {
        const part = (column) => column?.subarray(top, top + height);
        const summing = pass.start(structuredClone(question));
        const block = { x: x.map(part), y: part(y), weights: part(weights), offset: part(offset) };
        yield* summing.add({ ...block, rows: block.y.length });
        const sums = structuredClone(yield* summing.finish());
        total = total ? yield* pass.merge(total, sums) : sums;
      }
      return total;
    },
  };
  return rows;
}

const LENGTH = 3001;
const [a, b, c, noise] = [1, 2, 3, 4].map((seed) => randomVector(LENGTH, seed));
const stamps = b.map((value, i) => 1.7e9 + 1000 * value + i);
const yes = a.map((value, i) => +(value + 2 * noise[i] > 0));
const counts = a.map((value, i) => Math.floor(Math.exp(1 + value + noise[i])));
/** The first rows have none. */
const weights = c.map((value, i) => (i < 700 ? 0 : Math.abs(value)));

const LOGISTIC = { family: 'binomial', link: 'logit' };
const POISSON = { family: 'poisson', link: 'log' };

const numbersOf = ({ estimates, deviance, nullDeviance, pearson, logLikelihood }) => [
  ...estimates.coefficients,
  ...estimates.unitErrors,
  ...[deviance, nullDeviance, pearson, logLikelihood],
];

describe('the passes of a generalized linear model', () => {
  it('take the native route, with one read a step, even beside a time stamp and an offset', () => {
    for (const [model, y] of [
      [LOGISTIC, yes],
      [POISSON, counts],
    ]) {
      const rows = rowsOf({ x: [a, stamps], y, offset: c });
      const { route, iterations } = run(fitGlm(rows, model));
      expect(route).to.deep.equal({ weights: 'native', covariance: 'gram' });
      expect(rows.reads).to.be.at.most(iterations + 2);
    }
  });

  it('take the covariance from a QR if columns are nearly dependent', () => {
    const near = a.map((value, i) => value + 2 ** -20 * b[i]);
    const [found, plain] = [near, b].map((x) =>
      run(fitGlm(rowsOf({ x: [a, x], y: yes }), LOGISTIC)),
    );
    expect(found.route.covariance).to.equal('qr');
    const last = ({ estimates }) => [estimates.coefficients[2], estimates.unitErrors[2]];
    expectEach(
      last(found),
      last(plain).map((value) => value * 2 ** 20),
      1e-8,
    );
  });

  it('give the same sums natively as in JavaScript, however far out the rows are', () => {
    const shares = noise.map(Math.abs);
    for (const [model, y] of [
      [LOGISTIC, yes],
      [LOGISTIC, shares],
      [POISSON, counts],
      [POISSON, shares],
    ]) {
      for (const [base, slope] of [
        [0, 1],
        [0, 40],
        [-200, 400],
        [0, 400],
      ]) {
        const point = { centers: Float64Array.of(0.1), coefficients: Float64Array.of(base, slope) };
        const questions = [false, true].map((folds) => ({ ...model, ...point, folds }));
        const [native, script] = run(
          rowsOf({ x: [a], y, weights, offset: c }).sum(STEP, questions),
        );
        expectEach([native.deviance], [script.deviance], 1e-13);
        if (!Number.isNaN(script.deviance)) expectEach(native.gram, script.gram, 1e-11);
      }
    }
  });

  it('merge to the fit of all the rows', () => {
    const level = b.map((value) => +(value > 0.9));
    const cases = [
      [LOGISTIC, { x: [a, stamps, a], y: yes }],
      [
        { family: 'gamma', link: 'log' },
        { x: [a, stamps], y: noise.map(Math.exp), offset: c },
      ],
      [POISSON, { x: [a, level], y: counts.map((count, i) => count * (1 - level[i])) }],
    ];
    for (const [model, columns] of cases) {
      const [whole, merged] = [LENGTH, 650].map((height) =>
        run(fitGlm(rowsOf({ ...columns, weights }, height), model)),
      );
      expectEach(numbersOf(merged), numbersOf(whole), 1e-9);
      expect(merged.infinite).to.deep.equal(model === POISSON ? [2] : []);
    }
  });

  it('merge to the linear fit of all the rows', () => {
    const found = run(
      leastSquares(rowsOf({ x: [a, stamps, a], y: counts, weights, offset: c }, 650)),
    );
    const x = Array.from(a, (value, i) => [value, stamps[i], value]);
    const expected = regress(
      x,
      counts.map((count, i) => count - c[i]),
      { weights },
    );
    expectEach(found.coefficients, expected.coefficients, 1e-11);
    expectEach(
      found.unitErrors,
      expected.standardErrors.map((error) => error / expected.sigma),
      1e-11,
    );
  });

  it('give the same bits on any number of threads', () => {
    const before = backend().threads;
    const x = [a, b, c, ...[5, 6, 7, 8, 9, 10].map((seed) => randomVector(LENGTH, seed))];
    try {
      const [one, four] = [1, 4].map((threads) => {
        setThreads(threads);
        return numbersOf(run(fitGlm(rowsOf({ x, y: yes }), LOGISTIC)));
      });
      expect(four).to.deep.equal(one);
    } finally {
      setThreads(before);
    }
  });
});
