// Long columns go through native loops, and short ones through JavaScript. Repeating each point leaves
// the minimum where it was, so the two must agree.
import { expect } from 'chai';
import { curveFit, fit, nonlinearLstsq } from 'householder';
import { addon } from '../../dist/addon/loader.js';
import { expectClose } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';

const next = generator(8);
const x = Array.from({ length: 23 }, (_, i) => i / 4);
const y = x.map((t) => 3 * Math.exp(-0.7 * t) + 1 + next() / 10);
const w = x.map((_, i) => 1 + (i % 3));
const repeated = (values) => Array.from({ length: 31 }, () => values).flat();
const SHORT = { x, y, w };
const LONG = { x: repeated(x), y: repeated(y), w: repeated(w) };

/** Also asserts which of the two took the native loops. */
function expectAgreement(parametersOf) {
  const { now } = addon();
  const { columnLoop } = now;
  let calls = 0;
  now.columnLoop = (...args) => (calls++, columnLoop(...args));
  try {
    const short = parametersOf(SHORT);
    expect(calls).to.equal(0);
    expectClose(parametersOf(LONG), short, 1e-7);
    expect(calls).to.be.above(0);
  } finally {
    now.columnLoop = columnLoop;
  }
}

describe('a curve on long columns', () => {
  const decay = (t, [a, k, c]) => a * Math.exp(-k * t) + c;

  it('equals the one on short columns, as a function', () => {
    const jacobian = (t, [a, k]) => [Math.exp(-k * t), -a * t * Math.exp(-k * t), 1];
    for (const options of [
      {},
      { jacobian },
      { loss: 'huber', lossScale: 0.02 },
      { bounds: { upper: [9, 0.6, 9] } },
    ])
      expectAgreement(
        (data) =>
          curveFit(decay, data.x, data.y, [1, 0.5, 0], { ...options, sigma: data.w }).parameters,
      );
    expectAgreement(
      (data) =>
        nonlinearLstsq((p) => data.x.map((t, i) => decay(t, p) - data.y[i]), [1, 1, 0]).parameters,
    );
  });

  it('equals it as a formula', () => {
    for (const formula of [
      'y ~ a * exp(-k * x) + c',
      'y ~ c + a / (1 + (x * k)^2)',
      'y ~ exp(a) * exp(-(k + 0) * x) - (-c)',
      'y ~ ifelse(x < 2, a - k * x, c) + exp(-800 * x^2) / 100',
    ])
      expectAgreement(
        (data) => fit(data, { formula, start: { a: 1, k: 1, c: 0 }, weights: 'w' }).coefficients,
      );
  });
});
