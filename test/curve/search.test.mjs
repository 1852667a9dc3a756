// Poor starts, odd units and points that are no minimum, each as a function and as a formula.
import { expect } from 'chai';
import { curveFit, fit } from 'householder';
import { DECAY, decay, expectEach, observe, START, x, y } from '../support/curves.mjs';
import { expectCode } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';

const { exp, max } = Math;

const MODELS = {
  decay: [DECAY, decay],
  rise: ['y ~ a * (1 - exp(-k * x))', (t, { a, k }) => a * (1 - exp(-k * t))],
  saturation: ['y ~ a * x / (k + x)', (t, { a, k }) => (a * t) / (k + t)],
  peak: ['y ~ a * exp(-((x - m) / w)^2)', (t, { a, m, w }) => a * exp(-(((t - m) / w) ** 2))],
  step: ['y ~ 1 / (1 + exp(-k * (x - m)))', (t, { k, m }) => 1 / (1 + exp(-k * (t - m)))],
  hill: ['y ~ a / (1 + (x / m)^h)', (t, { a, m, h }) => a / (1 + (t / m) ** h)],
  root: ['y ~ a * sqrt(x + c)', (t, { a, c }) => a * Math.sqrt(t + c)],
  product: ['y ~ a * b * x + c', (t, { a, b, c }) => a * b * t + c],
  sum: ['y ~ (a + b) * x + c', (t, { a, b, c }) => (a + b) * t + c],
  square: ['y ~ a + b^2 * x', (t, { a, b }) => a + b * b * t],
  hinge: ['y ~ a + b * pmax(0, x - m)', (t, { a, b, m }) => a + b * max(0, t - m)],
};

const WAYS = {
  function(model, x, y, start, options) {
    const curve = curveFit(MODELS[model][1], x, y, start, options);
    expect(curve.converged, curve.notes[0]).to.equal(true);
    return curve;
  },
  formula: (model, x, y, start, options) =>
    fit({ x, y }, { formula: MODELS[model][0], start, ...options }),
};

for (const [way, solve] of Object.entries(WAYS)) {
  describe(`the search, on a ${way},`, () => {
    /** Expects the fit from `start` to be the one from the truth. */
    function expectFound(model, truth, start, options) {
      const data = observe((t) => MODELS[model][1](t, truth));
      const [found, best] = [start, truth].map((from) => solve(model, x, data, from, options));
      expectEach(found.coefficients.map(Math.abs), best.coefficients.map(Math.abs), 1e-7, model);
    }

    it('starts from 0', () => {
      expectFound('decay', { a: 5, k: 0.4, c: 1 }, { a: 0, k: 0, c: 0 });
      expectFound('decay', { a: 5, k: 0.4, c: 1 }, { a: 0, k: 0, c: 0 }, { bounds: { lower: 0 } });
      expectFound('rise', { a: 5, k: 0.4 }, { a: 0, k: 0 });
    });

    it('leaves a plateau, and comes back from huge values', () => {
      for (const k of [1e4, -30]) expectFound('decay', { a: 5, k: 0.4, c: 1 }, { a: 1, k, c: 0 });
      expectFound('peak', { a: 3, m: 5, w: 1.5 }, { a: 1, m: 500, w: 1 });
    });

    it('steps back from NaN, and takes x = 0 under a power', () => {
      expectFound('root', { a: 2, c: 0.01 }, { a: 1, c: 50 });
      expectFound('hill', { a: 5, m: 3, h: 0.7 }, { a: 1, m: 1, h: 1 });
    });

    it('gives the same fit in any units', () => {
      const [plain, next] = [solve('decay', x, y, START), generator(3)];
      for (let round = 0; round < 12; round++) {
        const [ofX, ofY] = [10 ** (60 * next()), 10 ** (200 * next())];
        const start = round % 2 ? { a: ofY, k: 1 / ofX, c: 0 } : { a: 0, k: 0, c: 0 };
        const scaled = solve(
          'decay',
          x.map((t) => t * ofX),
          y.map((value) => value * ofY),
          start,
        );
        for (const key of ['coefficients', 'standardErrors']) {
          const [a, k, c] = scaled[key];
          expectEach([a / ofY, k * ofX, c / ofY], plain[key], 1e-6, key);
        }
      }
    });

    it('finds a step or a peak far from 0, from a start of ones', () => {
      const truths = { step: { k: 1.2, m: 5 }, peak: { a: 3, m: 5, w: 1.5 } };
      for (const [model, truth] of Object.entries(truths)) {
        const data = observe((t) => MODELS[model][1](t, truth), 0.02);
        const ones = Object.fromEntries(Object.keys(truth).map((name) => [name, 1]));
        for (const origin of [2000, 1e6, 1.7e9]) {
          const later = x.map((t) => t + origin);
          expectEach(
            [solve(model, later, data, ones).sigma],
            [solve(model, x, data, truth).sigma],
            1e-5,
          );
        }
      }
    });

    it('needs no guess at a height', () => {
      const cases = [
        ['peak', { a: 3, m: 5, w: 0.5 }, { a: 1, m: 5.2, w: 0.8 }],
        ['saturation', { a: 3, k: 0.6 }, { a: 1, k: 1 }],
      ];
      for (const [model, truth, start] of cases) {
        const data = observe((t) => MODELS[model][1](t, truth));
        const { sigma } = solve(model, x, data, truth);
        for (const unit of [1e2, 1e3, 1e4, 1e6, 1e9, 1e12]) {
          const counts = data.map((value) => value * unit);
          expectEach([solve(model, x, counts, start).sigma], [sigma * unit], 1e-8, model);
        }
      }
    });

    it('finds a peak at a Unix time', () => {
      const data = observe((t) => MODELS.peak[1](t, { a: 3, m: 5, w: 1.5 }));
      const [plain, late] = [0, 1.7e9].map((origin) =>
        solve(
          'peak',
          x.map((t) => t + origin),
          data,
          { a: 1, m: origin + 4, w: 1 },
        ),
      );
      expectEach(late.coefficients.with(1, late.coefficients[1] - 1.7e9), plain.coefficients, 1e-6);
      expectEach(late.standardErrors, plain.standardErrors, 1e-5);
    });

    it('does not stop at a saddle', () => {
      const centred = x.map((t) => t - 4.875);
      const twin = centred.map((t) => exp(-((t - 2) ** 2)) + exp(-((t + 2) ** 2)));
      const bounds = { lower: { w: 1 }, upper: { w: 1 } };
      const { coefficients } = solve('peak', centred, twin, { a: 1, m: 0, w: 1 }, { bounds });
      expect(Math.abs(coefficients[1])).to.be.closeTo(2, 0.01);
    });

    it('gives no error for an undetermined parameter, and the right ones for the rest', () => {
      const line = fit({ x, y }, { y: 'y' });
      for (const model of ['product', 'sum']) {
        for (const start of [
          { a: 0, b: 0, c: 0 },
          { a: 1, b: 1e-3, c: 1 },
        ]) {
          const found = solve(model, x, y, start);
          expectEach(found.standardErrors, [NaN, NaN, line.standardErrors[0]], 1e-6);
          expect(found.notes).to.deep.equal([
            'The data do not determine a and b, so they have no standard errors.',
          ]);
          expect(found.covariance.data.filter(Number.isFinite)).to.have.length(1);
          const band = { interval: 'confidence' };
          const { upper } = found.predict(way === 'formula' ? { x: [3] } : [3], band);
          expectEach(upper, line.predict({ x: [3] }, band).upper, 1e-6);
        }
      }
      // Where such a fit ends depends on rounding, so many are tried.
      for (const level of [3, 7.3, 1e5]) {
        for (const a of [START.a, 2, 10]) {
          for (const some of [x, x.slice(0, 33), x.slice(0, 12)]) {
            const flat = solve(
              'decay',
              some,
              some.map(() => level),
              { ...START, a },
            );
            // With k = 0, the curve is flat for any a, and no k nearby will do.
            if (Math.abs(flat.coefficients[1]) < 1e-12) continue;
            expect(flat.standardErrors[1], `${flat.coefficients}`).to.be.NaN;
          }
        }
      }
    });

    it('ends at a minimum where a derivative vanishes, or jumps', () => {
      const flat = solve('square', x, y, { a: 1, b: 1 });
      expect(flat.coefficients[0]).to.be.closeTo(y.reduce((sum, value) => sum + value) / 40, 1e-8);
      expect(flat.standardErrors[1]).to.be.NaN;
      const bent = observe((t) => 1 + 2 * max(0, t - 5) - (t === 5 ? 1 : 0), 0.01);
      expect(solve('hinge', x, bent, { a: 0, b: 1, m: 3 }).coefficients[2]).to.be.closeTo(5, 1e-6);
    });

    it('fails if the best fit is at infinity', () => {
      for (const [model, data, start] of [
        ['saturation', observe((t) => 2 * t + (t * t) / 50), { a: 1, k: 1 }],
        ['decay', observe((t) => 3 - t, 0), START],
        ['step', observe((t) => +(t > 5.1), 0), { k: 1, m: 4 }],
      ]) {
        const options = model === 'saturation' ? { bounds: { lower: 0 } } : {};
        if (way === 'formula')
          expectCode(() => solve(model, x, data, start, options), 'ERR_NOT_CONVERGED', /ran off/);
        else
          expect(curveFit(MODELS[model][1], x, data, start, options).converged, model).to.equal(
            false,
          );
      }
    });
  });
}
