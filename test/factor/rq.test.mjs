import { expect } from 'chai';
import { rq, rqAsync } from 'householder';
import { dense, DTYPES } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectOrthonormal,
  expectSameBits,
  expectScaled,
  expectUpper,
} from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { random } from '../support/random.mjs';

describe('rq', () => {
  it("gives SciPy's R and Q, signs included", () => {
    for (const { a, R, Q } of fixture('toolbox').rq) {
      const [r, q] = rq(asMatrix(a));
      expectClose(r, R);
      expectClose(q.toMatrix(), Q);
    }
  });

  for (const dtype of DTYPES) {
    it(`factors every shape in ${dtype}`, () => {
      for (const [m, n] of [
        [0, 3],
        [3, 0],
        [1, 1],
        [7, 3],
        [40, 40],
        [5, 3000],
      ]) {
        // prettier-ignore
        const a = random(m, n, dtype);
        const f = rq(a, { positive: true });
        const k = Math.min(m, n);
        expect([f.R.shape, f.Q.thinShape]).to.deep.equal([[m, k], [k, n]]); // prettier-ignore
        expectUpper(f.R, m - k);
        expectOrthonormal(f.Q.toMatrix().adjoint(), k + 50);
        expectScaled(f.R.mul(f.Q), a, k + 50, dtype);
        expectScaled(f.toMatrix(), a, k + 50, dtype);
        expect(Math.min(...dense(f.R.slice([m - k]).diagonal()).re)).to.be.above(0);
      }
    });
  }

  it('solves, and has a determinant, an adjoint and an async twin', async () => {
    const [a, x] = [random(6, 6, 'complex128'), random(6, 2, 'complex128')];
    const f = await rqAsync(a);
    expectSameBits(f.R, rq(a).R);
    expectClose(await f.solveAsync(a.mul(x)), x);
    expectClose(f.adjoint().solve(a.adjoint().mul(x)), x);
    expectClose(f.det(), dense(a).det());
    expectClose(rq([[3, 4]]).solve([25]), [3, 4]);
    expect(f.rcond()).to.be.within(1e-3, 1);
  });

  it('names a bad entry where the user has it', () => {
    expectCode(() => rq([[1, NaN, 3], [4, 5, 6]]), 'ERR_NOT_FINITE', /A .*row 0, column 1/); // prettier-ignore
    expectCode(() => rq(random(3, 3)).solve([NaN, 1, 1]), 'ERR_NOT_FINITE', /B .*row 0/);
  });
});
