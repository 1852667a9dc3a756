import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Model } from 'householder';
import { expectCloseOrMissing, expectCode } from '../support/expect.mjs';
import { expectEach, models, NEW_ROWS } from './recorded.mjs';

const sampleOf = (version) =>
  JSON.parse(readFileSync(new URL(`../fixtures/model-v${version}.json`, import.meta.url), 'utf8'));

function expectRefusals(version, changes) {
  for (const [change, cause] of changes) {
    const json = { ...sampleOf(version), ...change };
    expectCode(() => Model.fromJSON(json), 'ERR_INVALID_INPUT', cause);
  }
}

describe('a saved model', () => {
  it('of version 1 opens, and predicts the same bits once it is saved again', () => {
    const options = { interval: 'prediction', level: 0.9 };
    const model = Model.fromJSON(sampleOf(1));
    const found = model.predict(NEW_ROWS, options);
    expectEach([...found.fit, ...found.lower, ...found.upper], models.plain.prediction);
    expect(model.toJSON()).to.deep.include({ version: 2, uses: [] });
    expect(Model.fromJSON(JSON.stringify(model)).predict(NEW_ROWS, options)).to.deep.equal(found);
  });

  it('of version 2 opens with its formula, its family or its effects, and is saved unchanged', () => {
    const { rows, samples } = sampleOf('2-terms');
    for (const { saved, predicted } of samples) {
      const model = Model.fromJSON(saved);
      expectEach(model.predict(rows), predicted, 1e-12, saved.formula.text);
      expect(model.toJSON()).to.deep.equal(saved);
    }
  });

  it('is refused if its formula, its levels or its effects were changed', () => {
    const [linear, , , absorbed] = sampleOf('2-terms').samples.map(({ saved }) => saved);
    const withFormula = (change) => ({ ...linear, formula: { ...linear.formula, ...change } });
    for (const [json, cause] of [
      [withFormula({ text: 'mpg ~ (' }), /"formula" cannot be read/],
      [withFormula({ text: 'mpg ~ wt' }), /"formula" must have/],
      [withFormula({ text: linear.formula.text.replace('cyl', 'gear') }), /"names" are not/],
      [withFormula({ learned: [] }), /checksum/],
      [{ ...absorbed, effects: absorbed.effects.slice(1) }, /"effects" must have/],
      [{ ...absorbed, glm: { family: 'tweedie', link: 'log' } }, /"glm" must be/],
    ])
      expectCode(() => Model.fromJSON(json), 'ERR_INVALID_INPUT', cause);
  });

  it('of version 1 has a deviance, and says why it has no diagnostics', () => {
    const model = Model.fromJSON(sampleOf(1));
    expectEach([model.deviance, model.aic], [model.sigma ** 2 * model.degreesOfFreedom, NaN]);
    expectCode(() => model.diagnostics(NEW_ROWS), 'ERR_INVALID_INPUT', /older release/);
  });

  it('is refused with the cause when it is damaged', () => {
    for (const version of [1, 2]) {
      expectRefusals(version, [
        [{ version: 3 }, /version/],
        [{ sigma: 1 }, /checksum/],
        [{ coefficients: [1] }, /"coefficients" must have/],
        [{ names: undefined }, /"names".*missing/],
        [{ intercept: false }, /"names" are not/],
      ]);
    }
    expectRefusals(1, [[{ version: 2 }, /version/]]);
    const { nullVector } = sampleOf(2);
    expectRefusals(2, [
      [{ version: 1 }, /checksum/],
      [{ uses: [] }, /checksum/],
      [{ reading: {} }, /checksum/],
      [{ nullVector: undefined }, /"nullVector".*missing/],
      [{ nullVector: { ...nullVector, tolerance: 1 } }, /checksum/],
      [{ nullVector: { ...nullVector, sizes: [] } }, /"nullVector" must have/],
    ]);
    for (const other of [null, 7, '{', []])
      expectCode(() => Model.fromJSON(other), 'ERR_INVALID_INPUT');
  });

  it('is refused if it uses what this release does not know', () => {
    const { uses, reading, nullVector } = sampleOf(2);
    expectRefusals(2, [
      [{ uses: [...uses, 'newer'], newer: 1 }, /uses "newer".*later release/],
      [{ reading: { ...reading, newer: 1 } }, /"reading" must be/],
      [{ reading: { columns: [{ name: 'a', newer: 1 }] } }, /"reading" must be/],
      [{ uses: ['toString'] }, /uses "toString"/],
      [{ nullVector: { ...nullVector, newer: 1 } }, /"nullVector" must be/],
    ]);
  });

  it('of version 2 opens after a database has reordered its keys and added its own', () => {
    const reversed = (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    const model = Model.fromJSON(JSON.stringify({ _id: 7, ...sampleOf(2) }, reversed));
    expect(model.toJSON()).to.deep.equal(sampleOf(2));
    const notes = [];
    const note = (text) => notes.push(text);
    const rows = { a: [1.5, 1.5, -999], b: [3, 100, 1], day: Array(3).fill('01/02/2024') };
    const found = model.predict(rows, { note });
    // From NumPy's lstsq, on the rows that make-model-v2.mjs has.
    expectCloseOrMissing(found, [3.133147599976785, 3.133147599976785, NaN], 1e-10);
    expect(notes).to.match(/1 of the 3 new rows/);
  });
});
