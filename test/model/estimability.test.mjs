import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { fit, Matrix, Model, regress, regressAsync } from 'householder';
import { cli, scratchFolder } from '../support/child.mjs';
import { range } from '../support/designs.mjs';
import { expectClose } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';

function notesOn(model, data) {
  const notes = [];
  model.predict(data, { note: (text) => notes.push(text) });
  return notes.join('\n');
}

describe('a prediction from a fit with aliased terms', () => {
  const path = scratchFolder();
  const twice = () => fit({ a: [1, 2, 3, 4], b: [2, 4, 6, 8], y: [1, 3, 2, 5] }, { y: 'y' });

  it('comes with a warning for a row that the data say nothing about', async () => {
    const rows = [{ a: 1, b: 100 }];
    for (const predict of [() => twice().predict(rows), () => twice().predictAsync(rows)]) {
      const [[warning], values] = await Promise.all([once(process, 'warning'), predict()]);
      expectClose(values, [1.1]);
      expect(warning.code).to.equal('HOUSEHOLDER_NOT_ESTIMABLE');
      expect(warning.message).to.match(/"b" followed from .* 1 of the 1 new rows/);
    }
  });

  it('counts those rows alone, after saving too', () => {
    const data = { a: [7, 0, 1, null, -1e9, 3], b: [14, 0, 2.001, 5, -2e9, 0] };
    for (const model of [twice(), Model.fromJSON(JSON.stringify(twice()))])
      expect(notesOn(model, data)).to.match(/2 of the 6 new rows, first in row 2 /);
  });

  it('has a note in the command', () => {
    writeFileSync(path('model.json'), JSON.stringify(twice()));
    for (const flags of [[], ['--json']]) {
      const { status, stderr } = cli(['predict', path('model.json'), '-', ...flags], {
        input: 'a,b\n1,100\n',
      });
      expect(status).to.equal(0);
      expect(stderr).to.match(/^householder: note: .*arbitrary\.\n$/);
    }
  });

  it('has one for a pair of levels that never came together, and not for a missing level', () => {
    const data = { g: [...'aabbaab'], h: [...'uvuuuvu'], y: [1, 3, 2, 5, 4, 4, 8] };
    const model = fit(data, { y: 'y', interactions: [['g', 'h']] });
    expect(notesOn(model, data)).to.equal('');
    expect(notesOn(model, { g: ['a', 'b'], h: ['v', 'v'] })).to.match(/"gb:hv".*in row 1 /);
    const copied = fit({ g: data.g, h: data.g, y: data.y }, { y: 'y' });
    expect(notesOn(copied, { g: ['b'], h: [null] })).to.equal('');
  });

  it('tells the rows apart in any units, with offsets, weights and a tolerance', () => {
    const next = generator(7);
    for (let trial = 0; trial < 60; trial++) {
      const units = range(5, () => 10 ** (9 * next()));
      const offset = trial % 3 === 0 ? 1e4 : 0;
      const [noise, tol] = trial % 5 === 0 ? [1e-10, 1e-7] : [0, undefined];
      const rowOf = (spread) => {
        const [a, b, c] = range(3, () => offset + spread * next());
        const values = [a, b, a - 3 * b + noise * next(), c, 2 * c + b];
        return values.map((value, j) => value * units[j]);
      };
      const x = range([8, 300][trial % 2], () => rowOf(1));
      const weights =
        trial % 4 < 2 ? x.map((_, i) => (i ? 1e-6 * 10 ** (3 * next()) : 0)) : undefined;
      // A row of weight 0 is no evidence against a relation.
      const fitted = weights
        ? x.with(
            0,
            units.map((unit) => unit * next()),
          )
        : x;
      const model = regress(fitted, x.map(next), { weights, tol, intercept: trial % 7 > 0 });
      expect(notesOn(model, [...x, rowOf(1000)]), `trial ${trial}`).to.equal('');
      const broken = [0, 1, 2, 3, 4].map((j) => x[1].with(j, x[1][j] + 0.01 * units[j]));
      expect(notesOn(model, broken), `trial ${trial}`).to.match(/5 of the 5 new rows/);
    }
  });

  it('tells them apart in a table that was too long to hold', () => {
    const rowAt = (i) => ({
      start: 1.7e12 + 6e4 * i,
      span: 1e6 * (i % 7),
      w: 1e-8,
      y: Math.sin(i),
    });
    const whole = (row) => ({ ...row, end: row.start + row.span });
    const model = fit(range(180_000, (i) => whole(rowAt(i))).values(), { y: 'y', weights: 'w' });
    expect([model.fitted, model.rank]).to.deep.equal([undefined, 3]);
    expect(notesOn(model, [3, 1e6].map(rowAt).map(whole))).to.equal('');
    expect(notesOn(model, [{ ...rowAt(3), end: 1.7e12 }])).to.match(/1 of the 1/);
  });

  it('warns in general if the rows of an async fit were given away meanwhile', async () => {
    const x = Matrix.from(range(20, (i) => [i, 2 * i]));
    const y = range(20, Math.sin);
    expect(notesOn(await regressAsync(x, y), [[1, 2]])).to.equal('');
    const pending = regressAsync(x, y);
    structuredClone(x.data.buffer, { transfer: [x.data.buffer] });
    expect(notesOn(await pending, [[1, 2]])).to.match(/a new row in which that does not hold/);
  });
});
