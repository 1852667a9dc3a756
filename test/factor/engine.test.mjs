import { expect } from 'chai';
import { backend, hessenberg, lq, qr } from 'householder';
import { inChild } from '../support/child.mjs';
import { DTYPES } from '../support/dense.mjs';
import { expectCode, expectQr, expectScaled } from '../support/expect.mjs';
import { random } from '../support/random.mjs';
import { skipUnless } from '../support/skip.mjs';

describe("the method 'lapack'", () => {
  const method = 'lapack';

  it('factors every type and shape, and says that LAPACK did', function () {
    skipUnless(this, backend().library, 'there is no LAPACK');
    for (const dtype of DTYPES) {
      for (const a of [random(5, 3, dtype), random(40, 70, dtype), random(3000, 9, dtype)]) {
        const made = [{ method }, { method, pivot: true }, { method: 'geqp3', pivot: true }].map(
          (options) => qr(a, options),
        );
        made.forEach((f) => expectQr(a, f));
        made.push(lq(a, { method }));
        expect(made.map((f) => f.method)).to.deep.equal(['geqrt', 'geqp3', 'geqp3', 'gelqf']);
        for (const f of made) {
          expectScaled(f.toMatrix(), a, 40, dtype);
          expect([f.engine, f.adjoint().engine]).to.deep.equal(['lapack', 'lapack']);
          expect(String(f)).to.match(/engine lapack$/);
        }
      }
    }
    expect(hessenberg(random(9, 9), { method }).shift(1).engine).to.equal('lapack');
    expectCode(() => qr([[1]], { method, pivot: 'limited' }), 'ERR_INVALID_INPUT', /no routine/);
  });

  it('is not what the tall path reports', () => {
    expect(qr(random(20_000, 5), { method: 'tsqr', pivot: true }).engine).to.equal('builtin');
    expectCode(() => qr([[1]], { method: 'geqp3' }), 'ERR_INVALID_INPUT', /pivot: true/);
  });

  it('is an error with no LAPACK, where the name of a routine runs on our kernels', () => {
    const body = (h) =>
      [
        () => h.qr([[1]]),
        () => h.lq([[1]], { method: 'lapack' }),
        () => h.hessenberg([[1]]),
        () => h.qr([[1]], { method: 'geqrt' }),
        () => h.qr([[1]], { pivot: 'limited' }),
      ].map((make) => {
        try {
          return make().engine;
        } catch (error) {
          return error.code;
        }
      });
    for (const HOUSEHOLDER_METHOD of ['lapack', 'fastest']) {
      const env = { HOUSEHOLDER_LAPACK: 'builtin', HOUSEHOLDER_METHOD };
      expect(inChild(body, { env })).to.deep.equal([
        ...Array(3).fill('ERR_BACKEND'),
        'builtin',
        'builtin',
      ]);
    }
  });
});
