import { expect } from 'chai';
import { hessenberg, lq, lstsq, qr } from 'householder';
import { expectClose } from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { LQ_METHODS, PLAIN } from '../support/paths.mjs';

describe("SciPy's numbers, signs included", () => {
  for (const [name, recorded] of Object.entries(fixture('scipy').cases)) {
    it(`come out for a ${name} matrix`, () => {
      const a = asMatrix(recorded.a);
      const { x, rank } = lstsq(a, asMatrix(recorded.b));
      expect(rank).to.equal(recorded.rank);
      expectClose(x, recorded.x);
      expectClose(qr(a, { pivot: true }).solve(asMatrix(recorded.b)), recorded.x);
      if (!recorded.Q) return;

      for (const options of PLAIN) {
        const [plain, pivoted] = [qr(a, options), qr(a, { ...options, pivot: true })];
        expectClose(plain.R, recorded.R);
        expectClose(plain.Q.toMatrix(), recorded.Q);
        expect(pivoted.pivot).to.deep.equal(recorded.pivot);
        expectClose(pivoted.R, recorded.pivotedR);
        expectClose(pivoted.Q.toMatrix(), recorded.pivotedQ);
      }
      for (const method of LQ_METHODS) {
        expectClose(lq(a, { method }).L, recorded.L);
        expectClose(lq(a, { method }).Q.toMatrix(), recorded.lqQ);
      }
      if (!recorded.H) return;

      const tridiagonal = hessenberg(recorded.a.plus(recorded.a.adjoint()).toMatrix(a.dtype), {
        hermitian: true,
      });
      expectClose(hessenberg(a).H, recorded.H);
      expectClose(hessenberg(a).Q.toMatrix(), recorded.hessenbergQ);
      expectClose(tridiagonal.H, recorded.T);
      expectClose(tridiagonal.Q.toMatrix(), recorded.tridiagonalQ);
      for (const factor of [qr, lq, hessenberg]) expectClose(factor(a).det(), recorded.det);
    });
  }
});
