import { tableFromArrays } from 'apache-arrow';
import { expect } from 'chai';
import { lstsq, Matrix, qr } from 'householder';
import { expectCode } from '../support/expect.mjs';

const rowsOf = (x) => Matrix.from(x).toArray();

describe("other libraries' arrays", () => {
  const data = Float64Array.of(1, 2, 3, 4);

  it('are read through the strides of stdlib, whatever their order says', () => {
    const view = {
      data: [1, 2, 3, 4],
      shape: [2, 2],
      strides: [1, 2],
      offset: 0,
      order: 'row-major',
    };
    expect(rowsOf(view)).to.deep.equal([[1, 3], [2, 4]]); // prettier-ignore
    expect(rowsOf({ ...view, strides: [-2, -1], offset: 3 })).to.deep.equal([[4, 3], [2, 1]]); // prettier-ignore
  });

  it('are read through the strides of numpy-ts, which keeps its offset apart', () => {
    const reversed = { data, shape: [4], strides: [-1], storage: { offset: 3 } };
    expect([...lstsq(Matrix.identity(4), reversed).x]).to.deep.equal([4, 3, 2, 1]);
    expect(
      rowsOf({ ...reversed, shape: [2], storage: { offset: 1 }, dtype: 'complex128' }),
    ).to.deep.equal([[{ re: 3, im: 4 }], [{ re: 1, im: 2 }]]);
  });

  it('need no offset when they cover their data, and may then count bytes', () => {
    expect(rowsOf({ data, shape: [2, 2], strides: [1, 2] })[0]).to.deep.equal([1, 3]);
    expect(rowsOf({ data, shape: [2, 2], strides: [16, 8], order: 'row-major' })[0]).to.deep.equal([
      1, 2,
    ]);
  });

  it('are refused where the layout would be a guess', () => {
    for (const view of [
      { data, shape: [4], strides: [-1] },
      { data, shape: [2], strides: [1] },
      { data, shape: [2, 2], strides: [8, 16], order: 'row-major' },
      { data, shape: [2, 2], strides: [8, 16], offset: 0, order: 'row-major' },
    ]) {
      expectCode(() => Matrix.from(view), 'ERR_INVALID_INPUT');
    }
  });

  it('are named in the error, with the call that converts them', () => {
    const table = tableFromArrays({ x: data, y: data });
    expectCode(() => qr(table), 'ERR_INVALID_INPUT', /Arrow.*row\.toArray\(\)/);
    expect(rowsOf(table.toArray().map((row) => row.toArray()))[1]).to.deep.equal([2, 2]);
    expectCode(
      () => qr({ shape: [2, 2], strides: [2], data() {}, arraySync() {} }),
      'ERR_INVALID_INPUT',
      /arraySync\(\)/,
    );
    expectCode(() => qr({ data, dims: [2, 2] }), 'ERR_INVALID_INPUT', /shape: tensor\.dims/);
  });
});
