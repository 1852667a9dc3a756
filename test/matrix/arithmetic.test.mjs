import { expect } from 'chai';
import { Matrix, qr } from 'householder';
import { dense, DTYPES } from '../support/dense.mjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { random } from '../support/random.mjs';

describe('working with a Matrix', () => {
  const a = Matrix.from([[1, 2, 3], [4, 5, 6]]); // prettier-ignore

  it('copies slices, rows, columns and the diagonal', () => {
    expect(a.slice([1], [undefined, 2]).toArray()).to.deep.equal([[4, 5]]);
    expect(a.slice([2], [3]).shape).to.deep.equal([0, 0]);
    const lines = [a.row(1), a.column(2), a.diagonal()];
    expect(lines.map((x) => [...x])).to.deep.equal([[4, 5, 6], [3, 6], [1, 5]]); // prettier-ignore
    a.slice().data.fill(0);
    expect(a.get(0, 0)).to.equal(1);
    for (const span of [[-1], [0, 3], [2, 1], [0.5], 1]) {
      expectCode(() => a.slice(span), 'ERR_INVALID_INPUT', /rows/);
    }
  });

  it('adds, subtracts and scales in the promoted type', () => {
    const z = { re: 0.5, im: -2 };
    for (const dtype of DTYPES) {
      const b = random(2, 3, dtype);
      expectClose(a.add(b), dense(a).plus(b));
      expectClose(b.sub(a), dense(b).minus(a));
      expectClose(b.scale(z), dense(b).scale(z), 1e-6);
      expect(b.scale(2).dtype).to.equal(dtype);
      expectClose(b.norm(), dense(b).norm());
    }
    expectCode(() => a.add([1, 2]), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => a.sub(qr(a).Q), 'ERR_INVALID_INPUT', /toMatrix/);
  });

  it('has a norm at any size', () => {
    for (const size of [1e-310, 1e-170, 1e300]) {
      expectClose(Matrix.from([3, 4]).scale(size).norm(), 5 * size);
    }
  });

  it('stacks matrices and vectors', () => {
    expect(Matrix.hstack(a, [7, 8]).toArray()).to.deep.equal([[1, 2, 3, 7], [4, 5, 6, 8]]); // prettier-ignore
    expect(Matrix.vstack([7, 8, 9], a).column(0)).to.deep.equal(Float64Array.of(7, 1, 4));
    expect(Matrix.vstack([[1]], [2, 3]).shape).to.deep.equal([3, 1]);
    const z = random(4, 3, 'complex64');
    expectClose(Matrix.vstack(a, z).slice([2]), z, 0);
    expectCode(() => Matrix.hstack(a, z), 'ERR_DIMENSION_MISMATCH', /Part 1 must have 2 rows/);
    expectCode(() => Matrix.vstack(), 'ERR_INVALID_INPUT');
  });
});
