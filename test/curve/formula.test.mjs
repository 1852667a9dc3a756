import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { curveFit, fit, fitAsync, Model } from 'householder';
import { readTable } from 'householder/io';
import { run } from '../../dist/addon/task.js';
import { writeExponential } from '../../dist/curve/columns.js';
import { FUNCTIONS } from '../../dist/design/functions.js';
import { parseFormula } from '../../dist/design/parse.js';
import { curveAt, fitNonlinear } from '../../dist/model/nonlinear.js';
import { scratchFolder } from '../support/child.mjs';
import { DECAY, decay, expectEach, START, x, y } from '../support/curves.mjs';
import { range } from '../support/designs.mjs';
import { expectCode } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { randomVector } from '../support/random.mjs';

describe('a nonlinear formula', () => {
  const path = scratchFolder();

  for (const { formula, data, start, table, ...r } of fixture('curves-r')) {
    it(`agrees with R's nls on ${formula}, also once it is saved`, () => {
      const model = fit(data, { formula, start, weights: 'w' });
      const rows = model
        .table()
        .flatMap((row) => [row.estimate, row.standardError, row.statistic, row.pValue]);
      expectEach(rows, table.flat(), 1e-5);
      expectEach(model.covariance.data, r.covariance.flat(), 1e-6);
      for (const key of ['sigma', 'degreesOfFreedom', 'deviance', 'aic'])
        expectEach([model[key]], [r[key]], 1e-9, key);
      const saved = Model.fromJSON(JSON.parse(JSON.stringify(model)));
      const band = saved.predict({ x: r.new }, { interval: 'confidence' });
      expect(band).to.deep.equal(model.predict({ x: r.new }, { interval: 'confidence' }));
      expectEach(band.fit, r.predicted, 1e-7);
      expectEach(
        band.upper.map((end, i) => end - band.fit[i]),
        r.halves,
        1e-6,
      );
    });
  }

  it('has the derivatives of every function and operator', () => {
    const columns = [Float64Array.of(0.2, 0.45, 0.7)];
    for (const right of [
      ...[...FUNCTIONS.keys()].map((name) => `${name}(a * x) * b`),
      ...['+', '-', '*', '/', '^', '%%', '%/%', '<'].flatMap((sign) => [
        `(a * x) ${sign} b`,
        `a ${sign} (x + b)`,
        `(x * a) ${sign} (b - x)`,
        `x * (a ${sign} b)`,
      ]),
      'pmin(a * x, b / 4) + pmax(y = a * x, x = b / 4)',
      'ifelse(x > 0.3, log(a * (x - 0.3)), -b) + !(x > a)',
      'I(a)^2 + log(x, base = b) + (a * x)^2 + x^a - a / 2',
    ]) {
      const text = `y ~ ${right}`;
      const at = curveAt({
        text,
        expression: parseFormula(text).right,
        parameters: ['a', 'b'],
        columns: ['x'],
      });
      const point = Float64Array.of(0.83, 1.31);
      at(columns, 3, point, true).gradient.forEach((column, j) => {
        const [above, below] = [1e-6, -1e-6].map(
          (h) => at(columns, 3, point.with(j, point[j] + h), false).values,
        );
        column.forEach((slope, i) =>
          expect(slope, right).to.be.closeTo((above[i] - below[i]) / 2e-6, 1e-7),
        );
      });
    }
  });

  it('has an exp that is as good as Math.exp', () => {
    const edges = [0, -0, 1e-300, 699.9, -699.9, 710, -745, -Infinity];
    const values = Float64Array.from([
      ...edges,
      ...randomVector(4000).map((u, i) => u * (i % 2 ? 700 : 2)),
    ]);
    const found = new Float64Array(values.length);
    writeExponential(values, found);
    values.forEach((value, i) => {
      if (found[i] !== Math.exp(value))
        expect(found[i] / Math.exp(value)).to.be.closeTo(1, 2 * Number.EPSILON);
    });
  });

  it('gives the fit of curveFit, with bounds or a loss', () => {
    for (const options of [
      {},
      { bounds: { lower: { c: 1.2 } } },
      { loss: 'softL1', lossScale: 0.03 },
    ]) {
      const [model, curve] = [
        fit({ x, y }, { formula: DECAY, start: START, ...options }),
        curveFit(decay, x, y, START, options),
      ];
      for (const key of ['coefficients', 'standardErrors', 'fitted'])
        expectEach(model[key], curve[key], 1e-6, key);
      expect(model.notes).to.deep.equal(curve.notes);
    }
  });

  it('drops incomplete rows and those of weight 0, and predicts NaN from NaN', () => {
    const data = { x: [...x, NaN, -1e9], y: [...y, 1, 1], w: [...x.map(() => 1), 1, 0] };
    const model = fit(data, { formula: DECAY, start: START, weights: 'w' });
    expectEach(model.standardErrors, curveFit(decay, x, y, START).standardErrors, 1e-6);
    expectEach(model.predict({ x: [NaN] }), [NaN], 0);
  });

  it('starts a long table from the fit to a sample, in memory or in a file', async () => {
    const times = range(20_000, (i) => i / 2000);
    const noise = randomVector(times.length);
    const values = times.map((t, i) => decay(t, { a: 500, k: 0.4, c: 100 }) + noise[i]);
    writeFileSync(path('long.csv'), `x,y\n${times.map((t, i) => `${t},${values[i]}\n`).join('')}`);
    const expected = curveFit(decay, times, values, { a: 500, k: 0.4, c: 100 });
    for (const data of [{ x: times, y: values }, readTable(path('long.csv'))]) {
      const model = await fitAsync(data, { formula: DECAY, start: START });
      expectEach(model.coefficients, expected.coefficients, 1e-9);
      expect(model.iterations).to.be.at.most(4);
    }
  });

  it('gives the same fit from sums that are merged', () => {
    const shards = [
      [0, 2],
      [2, 40],
    ].map((ends) => ({
      rows: ends[1] - ends[0],
      x: [Float64Array.from(x.slice(...ends))],
      y: Float64Array.from(y.slice(...ends)),
    }));
    function* sum(pass, question) {
      const sums = [];
      for (const block of shards) {
        const summing = pass.start(structuredClone(question));
        yield* summing.add(block);
        sums.push(yield* summing.finish());
      }
      return yield* pass.merge(...sums);
    }
    const curve = { text: DECAY, expression: parseFormula(DECAY).right, start: START };
    const merged = run(fitNonlinear({ names: ['x'], count: 40, sum }, curve, {}));
    expectEach(
      merged.standardErrors,
      fit({ x, y }, { formula: DECAY, start: START }).standardErrors,
      1e-8,
    );
  });

  it('says why it cannot be fitted', () => {
    const attempt = (formula, options) => () =>
      fit({ x, y }, { formula, start: { a: 1 }, ...options });
    expectCode(attempt('y ~ a / (x - 1)'), 'ERR_NOT_FINITE', /a = 1.*row 4/);
    expectCode(attempt('y ~ a * poly(x, 2)'), 'ERR_INVALID_INPUT', /poly/);
    expectCode(
      attempt('y ~ exp(-a * x)', { maxEvaluations: 2 }),
      'ERR_NOT_CONVERGED',
      /maxEvaluations/,
    );
  });

  it('has no interval where the data do not determine the value, also once it is saved', () => {
    // The data have u = 2x, and so do the first new row and not the second.
    const data = { x, u: x.map((t) => 2 * t), y };
    const formula = 'y ~ a * exp(-k * x - m * u) + c';
    const model = fit(data, { formula, start: { ...START, m: 0.1 } });
    const options = { interval: 'confidence' };
    const expected = curveFit(decay, x, y, START).predict([1], options);
    for (const each of [model, Model.fromJSON(JSON.stringify(model))]) {
      const { lower, upper } = each.predict({ x: [1, 1], u: [2, 3] }, options);
      expectEach([lower[0], upper[0]], [expected.lower[0], expected.upper[0]], 1e-7);
      expect([lower[1], upper[1]]).to.deep.equal([NaN, NaN]);
    }
  });

  it('tries other starts also if it reads no column, or has no derivative at the start', () => {
    const below = { y: y.map((value) => -value) };
    expectCode(() => fit(below, { formula: 'y ~ exp(a)', start: { a: 1 } }), 'ERR_NOT_CONVERGED');
    const hill = (start) => fit({ x, y }, { formula: 'y ~ a - a * x^h / (m^h + x^h)', start });
    expectEach([hill({ a: 0, h: 0, m: 0 }).sigma], [hill({ a: 6, h: 1, m: 2 }).sigma], 1e-9);
  });
});
