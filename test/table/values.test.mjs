import { expect } from 'chai';
import { fit } from 'householder';
import { range } from '../support/designs.mjs';
import { expectClose, expectCode, expectSameBits } from '../support/expect.mjs';

const y = [1, 3, 2, 7];

describe('strings that are numbers', () => {
  for (const [texts, values] of [
    [
      ['$1,000.00', '$25.50', '-$3.00', '$0.00'],
      [1000, 25.5, -3, 0],
    ],
    [
      ['$1,000', '($25)', '$3', '$0'],
      [1000, -25, 3, 0],
    ],
    [
      ['1.000,00 €', '25,50 €', '3,00 €', '1.200 €'],
      [1000, 25.5, 3, 1200],
    ],
    [
      ['1.200', '7', '2,5', '4'],
      [1200, 7, 2.5, 4],
    ],
    [
      ['1,200', '7', '25', '4'],
      [1200, 7, 25, 4],
    ],
    [
      ['45%', '2.5%', '0%', '10%'],
      [45, 2.5, 0, 10],
    ],
    [
      ['950', '66.71K', '1.2M', '4'],
      [950, 66_710, 1.2e6, 4],
    ],
    [
      ['US$ 2', 'US$ 7', 'US$ 3', 'US$ 4'],
      [2, 7, 3, 4],
    ],
  ]) {
    it(`are read as in a file, with a note: ${texts.join('  ')}`, () => {
      const rows = texts.map((x, i) => ({ x, y: y[i] }));
      const expected = fit({ x: values, y }, { y: 'y' });
      for (const data of [rows, rows.values(), { x: texts, y }]) {
        const model = fit(data, { y: 'y' });
        expectSameBits(model.coefficients, expected.coefficients);
        expect(model.notes).to.match(/"x" is read as numbers, so that .*option factors/);
        expectClose(model.predict(rows), expected.fitted);
      }
      expectSameBits(
        fit(rows, { y: 'x' }).coefficients,
        fit({ x: values, y }, { y: 'x' }).coefficients,
      );
    });
  }

  it('are refused in mixed units, and beside a mark for no value', () => {
    const fitTo = (x) => () => fit({ x, y }, { y: 'y', x: ['x'] });
    expectCode(fitTo(['$1', '$2', '€3', '$1']), 'ERR_INVALID_INPUT', /Row 2 of "x".*unit.*factors/);
    expectCode(fitTo(['$1', '$2', 'n/a', '$1']), 'ERR_INVALID_INPUT', /Row 2 of "x".*null/);
  });

  it('stay categories if their letters are no multipliers', () => {
    for (const x of [
      ['1A', '2B', '1A', '2B'],
      ['5 s', '6 s', '5 s', '6 s'],
    ])
      expect(fit({ x, y }, { y: 'y' }).names).to.deep.equal(['(Intercept)', `x${x[1]}`]);
  });

  it('get a note that names factors if they look like codes', () => {
    const data = { zip: ['10001', '02134', '10001', '02134'], y };
    expect(fit(data, { y: 'y' }).notes).to.match(/"02134" looks like a code.*option factors/);
    const { names, notes } = fit(data, { y: 'y', factors: ['zip'] });
    expect([names, notes]).to.deep.equal([['(Intercept)', 'zip10001'], []]);
    expect(fit({ x: ['0', '0.5', '10', '1e3'], y }, { y: 'y' }).notes).to.deep.equal([]);
  });
});

describe('true and false', () => {
  it('stand for 1 and 0 in new data, and the other way round', () => {
    const spellings = [
      [true, false],
      [1, 0],
      [1n, 0n],
      ['1', '0'],
      ['true', 'FALSE'],
      Uint8Array.of(1, 0),
    ];
    for (const model of [
      fit({ b: [true, false, true, false], y }, { y: 'y' }),
      fit({ b: [1, 0, 1, 0], y }, { y: 'y' }),
      fit({ b: [1, 0, 1, 0], y }, { y: 'y', factors: ['b'] }),
    ]) {
      for (const b of spellings) expectClose(model.predict({ b }), [1.5, 5]);
    }
    const model = fit({ b: [true, false, true, false], y }, { y: 'y' });
    expectCode(() => model.predict({ b: [2] }), 'ERR_INVALID_INPUT', /never saw/);
  });
});

describe('a cursor that refills one Date', () => {
  it('is read with the times that it had', () => {
    const rows = range(6, (i) => ({ day: new Date(864e5 * i), y: i * i }));
    function* cursor(wrap) {
      const day = new Date();
      for (const row of rows) {
        day.setTime(row.day);
        yield { day: wrap(day), y: wrap(row.y) };
      }
    }
    for (const wrap of [(x) => x, (x) => [x]])
      expectSameBits(
        fit(cursor(wrap), { y: 'y' }).coefficients,
        fit(rows, { y: 'y' }).coefficients,
      );
  });
});
