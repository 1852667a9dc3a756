import { expect } from 'chai';
import { fit } from 'householder';
import { run } from '../../dist/addon/task.js';
import { learnersOf } from '../../dist/design/learning.js';
import { parseFormula } from '../../dist/design/parse.js';
import { openVariable } from '../../dist/design/variables.js';
import { expectEach } from '../model/recorded.mjs';
import { range } from '../support/designs.mjs';
import { expectCode, expectSameBits } from '../support/expect.mjs';
import { generator } from '../support/random.mjs';
import { columnsOf, rowsOf } from './recorded.mjs';

const ROWS = 9000;

function drawn(value) {
  const next = generator(4);
  return range(ROWS, (i) => value(next(), i));
}

const COLUMNS = {
  'a large offset': drawn((u) => 1e12 + u),
  'a long tail': drawn((u) => Math.exp(7 * u ** 3)),
  'a trend': drawn((_, i) => i),
  'values that come late': drawn((u, i) => (i < 5000 ? i % 2 : u)),
  'huge values': drawn((u) => 1e200 * u),
  'tiny values': drawn((u) => 1e-200 * u),
};

const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const basisOf = (x, term) => Object.values(columnsOf({ x, y: x }, `y ~ 0 + ${term}`));

/** A term of the one column x, outside any fit. */
function opened(term, learned = new Map()) {
  const { text, right } = parseFormula(`y ~ ${term}`);
  const column = () => ({ index: 0, column: { name: 'x', kind: 'number', levels: [] } });
  return { right, scope: { text, learned, column } };
}

function learnerOf(term, x) {
  const { right, scope } = opened(term);
  const [learner] = learnersOf([right], scope);
  learner.add({ rows: x.length, columns: [Float64Array.from(x)] });
  return learner;
}

describe('a term that learns from its column', () => {
  for (const [name, x] of Object.entries(COLUMNS)) {
    it(`makes orthonormal polynomials of ${name}`, () => {
      const basis = [x.map(() => ROWS ** -0.5), ...basisOf(x, 'poly(x, 6)')];
      basis.forEach((a, j) =>
        basis.forEach((b, k) => expect(dot(a, b), `${j}, ${k}`).to.be.closeTo(+(j === k), 1e-11)),
      );
    });

    it(`gives ${name} a variance of 1`, () => {
      const [scaled] = basisOf(x, 'scale(x)');
      const mean = scaled.reduce((sum, value) => sum + value) / ROWS;
      // The center is one double, and so is rounded as the values are.
      expect(mean).to.be.closeTo(0, name === 'a large offset' ? 2e-4 : 1e-13);
      expect((dot(scaled, scaled) - ROWS * mean ** 2) / (ROWS - 1)).to.be.closeTo(1, 1e-12);
    });

    it(`learns the same from ${name} in shards`, () => {
      for (const term of ['poly(x, 4)', 'scale(x)', 'ns(x, 2)', 'ns(x)']) {
        const merged = learnerOf(term, []);
        for (const shard of [[], x.slice(0, 1), [NaN], x.slice(1, 3000), x.slice(3000)])
          merged.merge(learnerOf(term, shard).summary());
        const [found, expected] = [merged, learnerOf(term, x)].map((learner) => {
          const { right, scope } = opened(term, new Map([[learner.key, run(learner.finish())]]));
          const batch = { rows: 50, columns: [Float64Array.from(x.slice(-50))] };
          return openVariable(right, scope).values(batch).at(-1);
        });
        expectEach(found, expected, 1e-9, term);
      }
    });
  }

  it('puts knots at the quantiles of a long column, with or without ties', () => {
    for (const x of [drawn((u) => u), drawn((u) => Math.round(4 * u)), drawn((_, i) => -i)]) {
      const sorted = Float64Array.from([...x, x[0]]).sort();
      const quartiles = range(5, (k) => sorted[(k * ROWS) / 4] + 0);
      expect(run(learnerOf('ns(x, 4)', [...x, x[0]]).finish())).to.deep.equal(quartiles);
    }
  });

  it('holds its column only for knots at quantiles', () => {
    const terms = ['poly(x, 9)', 'scale(x)', 'ns(x, knots = 5)', 'ns(x, 3)'];
    const learners = terms.map((term) => learnerOf(term, COLUMNS['a trend']));
    expect(learners.map(({ holdsColumn }) => holdsColumn)).to.deep.equal([
      false,
      false,
      false,
      true,
    ]);
    expect(learners.map((learner) => learner.summary().length > 40)).to.deep.equal([
      false,
      false,
      false,
      true,
    ]);
  });

  it('sees the rows that another column drops, and passes over its own gaps', () => {
    const data = { x: [1, 2, null, 3, 4, 5], y: [1, 2, 3, 4, null, null] };
    const columns = columnsOf(data, 'y ~ 0 + scale(x) + poly(x, 1)');
    expectEach(columns['scale(x)'], [-2 / 2.5 ** 0.5, -1 / 2.5 ** 0.5, 0]);
    expectEach(columns['poly(x, 1)'].slice(0, 2), [-2 / 10 ** 0.5, -1 / 10 ** 0.5]);
  });

  it('learns the same bits however the rows arrive', () => {
    const data = { x: COLUMNS['a long tail'], y: COLUMNS['a trend'] };
    const formula = 'y ~ poly(x, 3) + ns(log(x), 3)';
    const expected = Object.values(columnsOf(data, formula)).flat();
    const found = Object.values(columnsOf(rowsOf(data).values(), formula)).flat();
    expectSameBits(Float64Array.from(found), Float64Array.from(expected));
  });

  it('does not learn again from new rows, even inside another call', () => {
    const x = [1, 2, 4, 7, 11];
    const model = fit(
      { x, y: x.map((value) => (value - 5) ** 2) },
      { formula: 'y ~ I(scale(x)^2)' },
    );
    expectEach(model.predict({ x: [15, 25] }), [100, 400]);
  });

  it('refuses numbers that it could not have learned', () => {
    const DAMAGED = {
      'poly(x, 2)': [[], [9, 0, 0, 0, 1], [9, 0, 0, 0, 1, 0], [-9, 0, 0, 0, 1, 1]],
      'scale(x)': [[0], [0, 0], [NaN, 1], 'ab'],
      'ns(x, 2)': [
        [0, 1],
        [0, 2, 1],
        [0, 0, 1],
      ],
    };
    for (const [term, all] of Object.entries(DAMAGED)) {
      for (const numbers of all) {
        const { right, scope } = opened(term, new Map([[term, numbers]]));
        expectCode(() => openVariable(right, scope), 'ERR_INVALID_INPUT', /damaged/);
      }
    }
  });
});
