import { inspect } from 'node:util';
import { expect } from 'chai';
import { hessenberg, lq, lstsq, Matrix, qr, setThreads } from 'householder';
import * as math from 'mathjs';
import * as ml from 'ml-matrix';
import ndarray from 'ndarray';
import { dense, DTYPES, eps } from '../support/dense.mjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { random } from '../support/random.mjs';

const ROWS = [[1, 2], [3, 4], [5, 7]]; // prettier-ignore

describe('input', () => {
  const forms = {
    'plain rows': ROWS,
    'typed rows': [Float64Array.of(1, 2), Int32Array.of(3, 4), Float32Array.of(5, 7)],
    'row-major data': { data: [1, 2, 3, 4, 5, 7], shape: [3, 2], order: 'row-major' },
    'column-major data': {
      data: Uint8Array.of(1, 3, 5, 2, 4, 7),
      shape: [3, 2],
      order: 'column-major',
    },
    'a subarray': {
      data: Float64Array.of(9, 1, 2, 3, 4, 5, 7).subarray(1),
      shape: [3, 2],
      order: 'row-major',
    },
    'an ndarray': ndarray(Float64Array.of(1, 2, 3, 4, 5, 7), [3, 2]),
    'a reversed, transposed ndarray': ndarray([0, 5, 3, 1, 0, 7, 4, 2], [2, 4])
      .lo(0, 1)
      .step(1, -1)
      .transpose(1, 0),
    'an ml-matrix': new ml.Matrix(ROWS),
    'an ml-matrix view': new ml.MatrixTransposeView(new ml.Matrix(ROWS).transpose()),
    'an ml-matrix wrapper': ml.wrap([1, 2, 3, 4, 5, 7], { rows: 3 }),
    'a mathjs matrix': math.matrix(ROWS),
    'a cloned Matrix': structuredClone(Matrix.from(ROWS)),
  };
  for (const [name, input] of Object.entries(forms)) {
    it(`can be ${name}`, () => {
      expect(Matrix.from(input).toArray()).to.deep.equal(ROWS);
      expectClose(qr(input).toMatrix(), ROWS);
      expectClose(lq(input).toMatrix(), ROWS);
      expectClose(lstsq(input, [3, 7, 12]).x, [1, 1]);
    });
  }

  it('can be row-major at any size, in every type', () => {
    for (const dtype of DTYPES) {
      for (const [m, n] of [
        [3, 3],
        [5, 7],
        [4, 4],
        [9001, 5],
        [210, 333],
      ]) {
        const a = random(m, n, dtype);
        const rowMajor = {
          data: dense(a).transpose().toMatrix(dtype).data,
          shape: [m, n],
          order: 'row-major',
          dtype,
        };
        expectClose(Matrix.from(rowMajor), a, 0);
        expectClose(qr(rowMajor).R, qr(a).R, 0);
        expectClose(a.adjoint(), dense(a).adjoint(), 0);
      }
    }
  });

  it('decides the type', () => {
    const z = { re: 1, im: 2 };
    const inputs = [
      [[1]],
      [Float32Array.of(1)],
      [[1, z]],
      math.matrix([[math.complex(1, 2)]]),
      Float32Array.of(1),
    ];
    expect(inputs.map((x) => Matrix.from(x).dtype)).to.deep.equal([
      'float64',
      'float32',
      'complex128',
      'complex128',
      'float32',
    ]);
    expect(Matrix.from([[1, z]], { dtype: 'complex64' }).data).to.deep.equal(
      Float32Array.of(1, 0, 1, 2),
    );
    expect(
      Matrix.from({ data: [1, 2], shape: [1, 1], order: 'row-major', dtype: 'complex128' }).get(
        0,
        0,
      ),
    ).to.deep.equal(z);
    expectCode(() => Matrix.from([[z]], { dtype: 'float64' }), 'ERR_INVALID_INPUT', /real/);
  });

  it('has the type that it declares, whatever holds its numbers', () => {
    for (const dtype of DTYPES) {
      for (const data of [[1, 2], Float32Array.of(1, 2), Float64Array.of(1, 2)]) {
        const a = Matrix.from({
          data,
          shape: [dtype.startsWith('complex') ? 1 : 2, 1],
          order: 'row-major',
          dtype,
        });
        expect([a.dtype, ...a.data]).to.deep.equal([dtype, 1, 2]);
      }
    }
  });

  it('can be a vector in any of its forms', () => {
    for (const b of [
      [3, 7, 12],
      Int16Array.of(3, 7, 12),
      math.matrix([3, 7, 12]),
      ndarray([12, 7, 3]).step(-1),
    ]) {
      expect(qr(ROWS).solve(b)).to.be.instanceOf(Float64Array);
      expectClose(qr(ROWS).solve(b), [1, 1]);
    }
  });

  const refused = {
    'ragged rows': [[[1, 2], [3]], /row 1 has 1/],
    'a string entry': [[[1, '2']], /"2" at row 0, column 1/],
    'a null entry': [[[1], [null]], /null at row 1, column 0/],
    'a hole': [[new Array(2)], /undefined/],
    'a BigInt array': [[BigInt64Array.of(1n)], /BigInt/],
    'a third dimension': [[[[1]]], /an array at row 0/],
    'a row that is a number': [[[1], 2], /Row 1/],
    'a flat array': [new Float64Array(4), /shape/],
    'data with no order': [{ data: [1, 2], shape: [1, 2] }, /order/],
    'data of the wrong length': [
      { data: [1, 2, 3], shape: [1, 2], order: 'row-major' },
      /2 entries, but has 3/,
    ],
    'a fractional shape': [{ data: [1], shape: [0.5, 2], order: 'row-major' }, /0.5/],
    'a stride past the data': [{ data: [1, 2, 3], shape: [2, 2], stride: [2, 1] }, /within/],
    'a sparse matrix': [math.sparse(ROWS), /must be/],
    nothing: [undefined, /undefined/],
  };
  for (const [name, [input, message]] of Object.entries(refused)) {
    it(`cannot be ${name}`, () => expectCode(() => qr(input), 'ERR_INVALID_INPUT', message));
  }

  it('cannot have an unknown or ill-formed option', () => {
    expectCode(() => qr(ROWS, { pivoting: true }), 'ERR_INVALID_INPUT', /'pivoting'.* pivot/);
    const bad = [
      { method: 'svd' },
      { blockSize: 0 },
      { pivot: 1 },
      { pivot: true, tol: -1 },
      { signal: null },
      'tsqr',
      null,
    ];
    for (const options of bad) expectCode(() => qr(ROWS, options), 'ERR_INVALID_INPUT');
    expectCode(() => lstsq(ROWS, [1, 2, 3], { rcond: 1 }), 'ERR_INVALID_INPUT');
    for (const count of [0, 1.5, '2', 1e6])
      expectCode(() => setThreads(count), 'ERR_INVALID_INPUT');
  });
});

describe('Matrix', () => {
  it('stores columns, and copies what it is given', () => {
    const a = Matrix.from(ROWS);
    expect([a.rows, a.cols, a.shape, Array.from(a.data)]).to.deep.equal([
      3,
      2,
      [3, 2],
      [1, 3, 5, 2, 4, 7],
    ]);
    expect([Matrix.from(a).set(2, 0, 9).get(2, 0), a.get(2, 0)]).to.deep.equal([9, 5]);
    expect(Matrix.identity(2, 3).toArray()).to.deep.equal([
      [1, 0, 0],
      [0, 1, 0],
    ]);
    expect(JSON.stringify(a)).to.equal(JSON.stringify(ROWS));
  });

  it('checks indices, values and sizes', () => {
    const a = Matrix.zeros(2, 2);
    const actions = [
      () => a.get(2, 0),
      () => a.set(0, -1, 1),
      () => a.set(0, 0, { re: 1, im: 1 }),
      () => Matrix.zeros(-1, 1),
      () => new Matrix(2, 2, new Float64Array(3), 'float64'),
    ];
    for (const action of actions) expectCode(action, 'ERR_INVALID_INPUT');
    expectCode(() => a.mul([1, 2, 3]), 'ERR_DIMENSION_MISMATCH');
  });

  it('multiplies, at every edge of a tile', () => {
    for (const dtype of DTYPES) {
      for (const [m, k, n] of [
        [1, 1, 1],
        [3, 0, 2],
        [7, 5, 1],
        [23, 9, 2],
        [49, 17, 15],
        [97, 600, 9],
        [1100, 3, 1],
        [5, 3, 1030],
      ]) {
        const [a, b] = [random(m, k, dtype), random(k, n, dtype, 3)];
        expectClose(a.mul(b), dense(a).mul(b), 30 * eps(dtype));
        if (k > 0) expectClose(a.mul(b.toArray()), dense(a).mul(b), 30 * eps(dtype));
      }
    }
  });

  it('prints its corners, and factorizations print one line', () => {
    expect(
      inspect(
        Matrix.from([
          [1, -0.5],
          [{ re: 0, im: -2 }, 1e-9],
        ]),
      ),
    ).to.equal('Matrix 2×2 complex128\n  1+0i  -0.5+0i\n  0-2i  1e-9+0i');
    expect(`${Matrix.identity(1, 2)}`).to.equal('Matrix 1×2 float64\n  1  0');
    expect(inspect(random(5000, 300)).split('\n')).to.have.length(14);
    expect(
      [qr(ROWS, { pivot: 'limited' }), lq(ROWS).adjoint(), hessenberg([[1]]).shift(2)].map((f) =>
        inspect(f),
      ),
    ).to.deep.equal([
      'Pivoted QR of 3×2 float64, rank 2, method geqrt, engine builtin',
      'Adjoint of LQ of 2×3 float64, engine builtin',
      'Hessenberg form of 1×1 float64, shifted by 2, engine builtin',
    ]);
  });
});
