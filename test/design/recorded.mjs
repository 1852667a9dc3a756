// The tables and the formulas that test/fixtures/make-formulas.R recorded.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { modelMatrix } from 'householder';

const recorded = JSON.parse(
  readFileSync(new URL('../fixtures/formulas.json', import.meta.url), 'utf8'),
);

export const { tables, newRows, cases } = recorded;
for (const table of [tables.odd, newRows.odd]) table.day = table.day.map((day) => new Date(day));

export function rowsOf(columns) {
  const entries = Object.entries(columns);
  return entries[0][1].map((_, i) =>
    Object.fromEntries(entries.map(([key, all]) => [key, all[i]])),
  );
}

/** The columns of a formula's model matrix, by their names. */
export function columnsOf(data, formula, options) {
  const { X, names } = modelMatrix(data, { formula, ...options });
  const columnAt = (j) => Array.from(X.data.subarray(j * X.rows, (j + 1) * X.rows));
  return Object.fromEntries(names.map((name, j) => [name, columnAt(j)]));
}

/** R recorded each column as its sum with the weights sin(1), sin(2) and so on. */
export function expectRecordedMatrix({ X, names }, expected) {
  expect(names, expected.formula).to.deep.equal(expected.names);
  expect(X.rows, expected.formula).to.equal(expected.rows);
  names.forEach((name, j) => {
    const column = X.data.subarray(j * X.rows, (j + 1) * X.rows);
    const sum = column.reduce((all, x, i) => all + x * Math.sin(i + 1), 0);
    const size = column.reduce((all, x) => all + Math.abs(x), 0);
    expect(sum, `${name} in ${expected.formula}`).to.be.closeTo(expected.sums[j], 1e-10 * size);
  });
}
