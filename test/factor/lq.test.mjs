import { expect } from 'chai';
import { lq, Matrix } from 'householder';
import { dense, DTYPES, eps } from '../support/dense.mjs';
import { expectClose, expectOrthonormal, expectScaled, expectUpper } from '../support/expect.mjs';
import { LQ_METHODS } from '../support/paths.mjs';
import { conditioned, random } from '../support/random.mjs';

describe('lq', () => {
  for (const dtype of DTYPES) {
    it(`has small residuals, and one L, by every method in ${dtype}`, () => {
      for (const [m, n] of [
        [1, 1],
        [1, 6],
        [6, 1],
        [5, 9],
        [9, 5],
        [70, 70],
        [11, 5000],
      ]) {
        const a = random(m, n, dtype);
        const k = Math.min(m, n);
        for (const method of LQ_METHODS) {
          const f = lq(a, { method });
          const [L, Q] = f;
          const q = Q.toMatrix();
          expect([f.shape, L.shape, q.shape, Q.shape]).to.deep.equal([
            [m, n],
            [m, k],
            [k, n],
            [n, n],
          ]);
          expectUpper(L.transpose());
          expectOrthonormal(q.adjoint(), k + Math.sqrt(n));
          expectScaled(dense(L).mul(q), a, k + Math.sqrt(n), dtype);
          expectScaled(f.toMatrix(), a, k + Math.sqrt(n), dtype);
          expectClose(L, lq(a).L, 2000 * eps(dtype));
        }
      }
    });
  }

  it('keeps them at a condition number of 1e16', () => {
    const a = conditioned(15, 2000, 1e16);
    for (const method of LQ_METHODS) {
      const { L, Q } = lq(a, { method });
      expectOrthonormal(Q.toMatrix().adjoint(), 60);
      expectScaled(dense(L).mul(Q.toMatrix()), a, 60, 'float64');
    }
  });

  it('sends a wide matrix down the tall path', () => {
    expect(lq(random(10, 20_000)).method).to.equal('tsqr');
  });

  it('has a determinant, a positive form, and can take over a row-major matrix', () => {
    const a = random(6, 6, 'complex128');
    expectClose(lq(a).det(), dense(a).det());
    const { L } = lq(a, { positive: true });
    for (let j = 0; j < 6; j++) expect(L.get(j, j).re).to.be.above(0);
    const input = { data: Float64Array.of(1, 2, 3, 4, 5, 7), shape: [2, 3], order: 'row-major' };
    const expected = Matrix.from(input);
    expectClose(lq(input, { overwrite: true }).toMatrix(), expected);
    expect(input.data.length).to.equal(0);
  });
});
