import { expect } from 'chai';
import { fit, fitAsync, Model, modelMatrix } from 'householder';
import { readTable } from 'householder/io';
import { expectEach } from '../model/recorded.mjs';
import { expectSameBits } from '../support/expect.mjs';
import { textFiles } from '../support/text-files.mjs';
import { cases, expectRecordedMatrix, newRows, rowsOf, tables } from './recorded.mjs';

const chosen = cases.filter(({ coefficients }) => coefficients);
const drawn = cases.filter(({ coefficients }) => !coefficients);

function csvOf(columns) {
  const cell = (value) => {
    if (value instanceof Date) return value.toISOString().slice(0, 10);
    return typeof value === 'boolean' ? String(value).toUpperCase() : (value ?? 'NA');
  };
  const lines = rowsOf(columns).map((row) => Object.values(row).map(cell));
  return [Object.keys(columns), ...lines].map((line) => line.join()).join('\n');
}

describe('a formula gives what R gives', () => {
  const { write } = textFiles();

  for (const expected of chosen) {
    const { table, formula, coefficients, predictions } = expected;
    it(`for ${formula}`, () => {
      expectRecordedMatrix(modelMatrix(tables[table], { formula }), expected);
      const model = fit(rowsOf(tables[table]), { formula });
      expect(model.names).to.deep.equal(expected.names);
      expectEach(model.coefficients, coefficients, 1e-8, 'coefficient');

      const predicted = model.predict(newRows[table]);
      if (predictions) expectEach(predicted, predictions, 1e-8, 'prediction');
      expectSameBits(Model.fromJSON(JSON.stringify(model)).predict(newRows[table]), predicted);
    });
  }

  it('for random formulas', () => {
    expect(drawn).to.have.length.above(50);
    for (const expected of drawn)
      expectRecordedMatrix(modelMatrix(tables.plain, { formula: expected.formula }), expected);
  });

  it('from a file', async () => {
    const path = write(csvOf(tables.odd));
    for (const { formula, names, coefficients } of chosen.filter(({ table }) => table === 'odd')) {
      const model = await fitAsync(readTable(path), { formula });
      expect(model.names, formula).to.deep.equal(names);
      expectEach(model.coefficients, coefficients, 1e-8, formula);
    }
  });
});
