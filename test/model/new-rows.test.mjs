import { expect } from 'chai';
import { fit } from 'householder';
import { readTable } from 'householder/io';
import { expectClose, expectCode, expectSameBits } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';

const rows = Array.from({ length: 40 }, (_, i) => ({
  x: 1 + Math.sin(i) ** 2,
  y: 3 + Math.cos(i * i),
  k: i % 4,
  open: i % 3 === 0,
  won: (i * 7) % 5 < 2,
}));

describe('a fitted model, given rows', () => {
  const { write } = textFiles();

  it('takes booleans however a source spells them, whatever they are used for', async () => {
    const lines = [Object.keys(rows[0]), ...rows.map(Object.values)];
    const file = () => readTable(write(lines.join('\n')));
    const numbers = rows.map((row) => ({ ...row, open: +row.open, won: +row.won }));
    for (const options of [
      { formula: 'y ~ x', absorb: 'open' },
      { formula: 'y ~ a * x + b * open', start: { a: 1, b: 1 } },
      { formula: 'factor(won) ~ x + open', family: 'binomial' },
    ]) {
      const model = fit(rows, options);
      const { residual } = model.diagnostics(rows);
      expectSameBits(model.diagnostics(numbers).residual, residual);
      expectSameBits((await model.diagnosticsAsync(file())).residual, residual);
      expectSameBits(await model.predictAsync(file()), model.predict(rows));
    }
  });

  it('lets a value that a factor does not list be missing', () => {
    const model = fit(rows, { formula: 'y ~ factor(k + 1, levels = c(4, 3, 2, 1))' });
    const fresh = [{ k: 1 }, { k: 9 }];
    expect([...model.predict(fresh, { unseen: 'missing' })]).to.eql([
      model.predict([{ k: 1 }])[0],
      NaN,
    ]);
    expectCode(() => model.predict(fresh), 'ERR_INVALID_INPUT', /"10", in row 1/);
  });

  it('has no diagnostics for a dropped row, even with no predictor', () => {
    const data = { y: [1, null, 2, 4] };
    for (const family of ['gaussian', 'poisson']) {
      const columns = Object.values(fit(data, { formula: 'y ~ 1', family }).diagnostics(data));
      expect(columns.map((column) => column[1])).to.eql([NaN, NaN, NaN, NaN, NaN]);
    }
  });

  it('refuses to diagnose a response outside its family', () => {
    const model = fit(rows, { formula: 'won ~ x', family: 'binomial' });
    expectCode(
      () => model.diagnostics([{ won: 5, x: 1 }]),
      'ERR_INVALID_INPUT',
      /from 0 to 1, but is 5 in row 0/,
    );
  });

  it('has the same diagnostics in any units', () => {
    for (const options of [{ family: 'gamma' }, { weights: 'x' }]) {
      const [plain, ...scaled] = [1, 1e150, 1e-150].map((unit) => {
        const data = rows.map(({ x, y }) => ({ x: x * unit, y: y * unit }));
        return fit(data, { formula: 'y ~ x', ...options }).diagnostics(data);
      });
      for (const one of scaled)
        for (const key of ['standardized', 'leverage', 'cooksDistance'])
          expectClose(one[key], plain[key], 1e-8, key);
    }
  });

  it('claims no certainty from an infinite estimate, whatever its errors', () => {
    const data = rows.map((row) => ({ ...row, won: row.won || row.k === 3 }));
    for (const errors of [{}, { robust: 'HC3' }, { cluster: 'open' }, { hac: { lags: 2 } }]) {
      const model = fit(data, { formula: 'won ~ x + factor(k)', family: 'binomial', ...errors });
      const { lower, upper } = model.predict(
        { x: [1.5, 1.5], k: [3, 1] },
        { interval: 'confidence' },
      );
      expect([lower[0], upper[0]]).to.eql([0, 1]);
      expect(lower[1]).to.be.above(0);
      expect(upper[1]).to.be.below(1);
    }
  });
});
