import { hessenberg } from 'householder';
import { DTYPES } from '../support/dense.mjs';
import { expectCode, expectScaled } from '../support/expect.mjs';
import { build, hermitian } from '../support/random.mjs';

describe('a large Hermitian hessenberg', () => {
  for (const dtype of DTYPES) {
    it(`gives A again, across panels and tasks, in ${dtype}`, () => {
      for (const n of [129, 153, 490]) {
        const a = hermitian(n, dtype);
        const { Q, H } = hessenberg(a, { hermitian: true });
        expectScaled(Q.adjoint().rmul(Q.mul(H)), a, Math.sqrt(n), dtype);
      }
    });
  }

  it('keeps its accuracy near the ends of the range, and finds one entry that is off', () => {
    for (const size of [1e-290, 1e290]) {
      const a = hermitian(140).scale(size);
      expectScaled(hessenberg(a, { hermitian: true }).toMatrix(), a, 12, 'float64');
    }
    const off = build(140, 140, (i, j) => i + j + +(i === 3 && j === 130));
    expectCode(() => hessenberg(off, { hermitian: true }), 'ERR_INVALID_INPUT', /\(130, 3\)/);
  });
});
