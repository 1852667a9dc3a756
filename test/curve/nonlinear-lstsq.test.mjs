import { expect } from 'chai';
import { curveFit, curveFitAsync, nonlinearLstsq, nonlinearLstsqAsync } from 'householder';
import { decay, expectEach, START, x, y } from '../support/curves.mjs';
import { range } from '../support/designs.mjs';
import { expectCode, reasonOf } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';

const { cos, exp, sin, sqrt } = Math;
const rosenbrock = ([a, b]) => [10 * (b - a * a), 1 - a];
const residuals = (p) => x.map((t, i) => decay(t, p) - y[i]);

/** From Moré, Garbow and Hillstrom (1981): the residuals, the start, the least sum of squares, and the rank there. */
const PROBLEMS = {
  Rosenbrock: [rosenbrock, [-1.2, 1], 0, 2],
  'Brown, badly scaled': [([a, b]) => [a - 1e6, b - 2e-6, a * b - 2], [1, 1], 0, 2],
  'Powell, singular': [
    ([a, b, c, d]) => [a + 10 * b, sqrt(5) * (c - d), (b - 2 * c) ** 2, sqrt(10) * (a - d) ** 2],
    [3, -1, 0, 1],
    0,
    2,
  ],
  'Jennrich and Sampson': [
    ([a, b]) => range(10, (i) => 4 + 2 * i - exp((i + 1) * a) - exp((i + 1) * b)),
    [0.3, 0.4],
    124.362,
    1,
  ],
  'Brown and Dennis': [
    ([a, b, c, d]) =>
      range(20, (i) => (i + 1) / 5).map(
        (t) => (a + t * b - exp(t)) ** 2 + (c + d * sin(t) - cos(t)) ** 2,
      ),
    [25, 5, -5, -1],
    85822.2,
    4,
  ],
};

describe('nonlinearLstsq', () => {
  for (const [name, [f, start, squares, rank]] of Object.entries(PROBLEMS)) {
    it(`solves the problem of ${name}, from near and far`, () => {
      for (const factor of [1, 10]) {
        const result = nonlinearLstsq(
          f,
          start.map((value) => factor * value),
        );
        expect(result).to.include({ converged: true, rank });
        expect(result.residualNorm ** 2).to.be.closeTo(squares, 1e-5 * squares + 1e-20);
      }
    });
  }

  it('takes a jacobian, bounds and a loss', () => {
    const jacobian = ([a]) => [
      [-20 * a, 10],
      [-1, 0],
    ];
    const result = nonlinearLstsq(rosenbrock, [-1.2, 1], {
      jacobian,
      bounds: { upper: [0.5, Infinity] },
    });
    expectEach([...result.parameters, result.residualNorm], [0.5, 0.25, 0.5], 1e-10);
    const centre = nonlinearLstsq(
      ({ m }) => [m - 1, m - 2, m - 3, m - 100],
      { m: 0 },
      { loss: 'huber' },
    );
    expectEach([centre.parameters.m], [2.5], 1e-9);
  });

  it('leaves a maximum, and sees a minimum that has no slope', () => {
    expect(nonlinearLstsq(([p]) => [p, 1 - p * p], [0]).residualNorm ** 2).to.be.closeTo(
      0.75,
      1e-12,
    );
    expect(nonlinearLstsq(([p]) => [p * p + 1], [3])).to.include({ converged: true, rank: 0 });
  });

  it('fits a function with noise of its own', () => {
    const [best, next] = [nonlinearLstsq(residuals, START).parameters, generator(1)];
    for (const spoil of [
      (r) => 1e8 + r - 1e8,
      (r) => Math.fround(r + 3) - 3,
      (r) => r + 1e-8 * next(),
    ]) {
      const result = nonlinearLstsq((p) => residuals(p).map(spoil), START);
      expect(result.converged).to.equal(true);
      expectEach(result.parameters, best, 1e-5);
    }
  });

  it('does not claim a minimum where there is none', () => {
    const next = generator(2);
    for (const [f, start] of [
      [([p]) => [exp(-p) + 1], [0]],
      [([p]) => [1 / p], [1]],
      [([p]) => [sqrt(p) + 1], [1]],
      [([p]) => [p === 1 ? 3 : NaN], [1]],
      [([p]) => range(10, () => p + next()), [1]],
    ]) {
      const { converged, notes } = nonlinearLstsq(f, start);
      expect(converged, String(f)).to.equal(false);
      expect(notes[0]).to.match(/did not converge/);
    }
  });

  it('finds the minimum in spite of a wrong jacobian, and says so', () => {
    const wrong = {
      jacobian: ([a, b]) => [
        [1, 0],
        [0, 1],
        [a, b],
      ],
    };
    const f = ([a, b]) => [a - 1, b - 2, a * b];
    const { parameters, notes } = nonlinearLstsq(f, [3, 3], wrong);
    expectEach(parameters, nonlinearLstsq(f, [3, 3]).parameters, 1e-7);
    expect(notes.join()).to.match(/^The jacobian disagrees with the function for p0 and p1/);
  });

  it('lets the function reuse its array, and change its argument', () => {
    const out = new Float64Array(2);
    const f = (p) => (out.set(rosenbrock(p)), p.fill(NaN), out);
    expectEach(nonlinearLstsq(f, [-1.2, 1]).parameters, [1, 1], 1e-12);
  });

  it('refuses residuals that are no vector of one length, and a jacobian of another shape', () => {
    expectCode(() => nonlinearLstsq(() => 1, [1]), 'ERR_INVALID_INPUT');
    expectCode(
      () => nonlinearLstsq(async () => [1], [1]),
      'ERR_INVALID_INPUT',
      /nonlinearLstsqAsync/,
    );
    expectCode(() => nonlinearLstsq(() => [], [1]), 'ERR_DIMENSION_MISMATCH');
    expectCode(
      () => nonlinearLstsq(([p]) => (p === 1 ? [p] : [p, p]), [1]),
      'ERR_DIMENSION_MISMATCH',
      /at the start/,
    );
    expectCode(
      () => nonlinearLstsq(rosenbrock, [1, 2], { jacobian: () => [[1, 2]] }),
      'ERR_DIMENSION_MISMATCH',
      /2×2/,
    );
    expectCode(
      () => nonlinearLstsq(([p]) => [1, Math.log(p)], [-1]),
      'ERR_NOT_FINITE',
      /\[1\].*p0 = -1/,
    );
  });
});

describe('the async fits of curves', () => {
  it('give the same bits, from the data as they were at the call', async () => {
    expect(await nonlinearLstsqAsync(async (p) => residuals(p), START)).to.deep.equal(
      nonlinearLstsq(residuals, START),
    );
    const [times, values] = [x.slice(), y.slice()];
    const pending = curveFitAsync(decay, times, values, START);
    for (const list of [times, values]) list.fill(0);
    expect({ ...(await pending) }).to.deep.equal({ ...curveFit(decay, x, y, START) });
  });

  const FITS = {
    curveFitAsync: (each, options) =>
      curveFitAsync((t, p) => (t === 0 && each(), decay(t, p)), x, y, START, options),
    nonlinearLstsqAsync: (each, options) =>
      nonlinearLstsqAsync((p) => (each(), residuals(p)), START, options),
  };
  for (const [name, fitWith] of Object.entries(FITS)) {
    it(`let the event loop run between the evaluations of ${name}`, async () => {
      let [begun, turns] = [0, 0];
      await fitWith(() => {
        expect(turns).to.equal(begun++);
        setImmediate(() => turns++);
      });
      expect(begun).to.be.above(10);
    });

    it(`stop ${name} at its signal`, async () => {
      const controller = new AbortController();
      let calls = 0;
      const pending = fitWith(() => ++calls === 5 && controller.abort('enough'), {
        signal: controller.signal,
      });
      expect([await reasonOf(pending), calls]).to.deep.equal(['enough', 5]);
    });
  }

  it('stop while the residuals are pending, and pass on their rejection', async () => {
    const controller = new AbortController();
    const pending = nonlinearLstsqAsync(() => new Promise(() => {}), [1], {
      signal: controller.signal,
    });
    controller.abort('enough');
    expect(await reasonOf(pending)).to.equal('enough');
    const own = new Error('mine');
    expect(await reasonOf(nonlinearLstsqAsync(() => Promise.reject(own), [1]))).to.equal(own);
  });
});
