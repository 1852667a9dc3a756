import { expect } from 'chai';
import { HouseholderError, Matrix, qr as coreQr } from 'householder';
import { qr, qrCoef, qrFitted, qrQ, qrQty, qrQy, qrR, qrResid, qrSolve, qrX } from 'householder/r';
import { dense, Dense } from '../support/dense.mjs';
import { expectClose, expectCloseOrMissing, expectCode } from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { build, random, randomVector } from '../support/random.mjs';

function callsOn(f, y) {
  const [m, n] = f.shape;
  return {
    Q: () => qrQ(f),
    completeQ: () => qrQ(f, { complete: true }),
    scaledQ: () => qrQ(f, { Dvec: Array.from({ length: m + 1 }, (_, i) => i + 1) }),
    recycledQ: () => qrQ(f, { complete: true, Dvec: [2, -3] }),
    R: () => qrR(f),
    completeR: () => qrR(f, { complete: true }),
    X: () => qrX(f),
    completeX: () => qrX(f, { complete: true }),
    firstX: () => qrX(f, { ncol: 1 }),
    wholeX: () => qrX(f, { ncol: n }),
    longX: () => qrX(f, { ncol: Math.max(m, n) + 1 }),
    qy: () => qrQy(f, y),
    qty: () => qrQty(f, y),
    coef: () => qrCoef(f, y),
    fitted: () => qrFitted(f, y),
    resid: () => qrResid(f, y),
    solve: () => qrSolve(f, y),
    inverse: () => qrSolve(f),
  };
}

// Where R contradicts itself, we give the right value. docs/migrating.md lists these.
const CORRECTED = {
  zero: { fitted: new Dense(3, 2) },
  noColumns: { fitted: new Dense(3, 2), R: new Dense(0, 0) },
  noRows: { R: new Dense(0, 3) },
};

describe('householder/r', () => {
  for (const [name, recorded] of Object.entries(fixture('r').decompositions)) {
    it(`gives R's numbers and errors for the case ${name}`, () => {
      const f = qr(asMatrix(recorded.x), { LAPACK: recorded.LAPACK, tol: recorded.tol.re[0] });
      expect([f.rank, f.pivot]).to.deep.equal([recorded.rank.re[0], Array.from(recorded.pivot.re)]);
      for (const [call, action] of Object.entries(callsOn(f, asMatrix(recorded.y)))) {
        const expected = CORRECTED[name]?.[call] ?? recorded.results[call];
        if (expected === 'not asked') continue;
        if (typeof expected === 'string')
          expect(action, `${call}: ${expected}`).to.throw(HouseholderError);
        else expectCloseOrMissing(action(), expected, 1e-10, call);
      }
    });
  }

  it('handles a singular design', () => {
    const columns = ['111111', '111000', '000111', '100100', '010010', '001001'];
    const design = build(6, 6, (i, j) => Number(columns[j][i]));
    const f = qr(design);
    expect([f.rank, f.pivot]).to.deep.equal([4, [0, 1, 3, 4, 2, 5]]);
    expectClose(
      Dense.build(6, 1, (i) => qrR(f).get(i, i)),
      [-2.44949, -1.224745, 1.1547005, -1, 0, 0],
      1e-6,
    );
    expectClose(qrX(f), design);
    expectCloseOrMissing(qrCoef(f, [1, 3, 2, 5, 9, 4]), [5, -4, NaN, 0, 3, NaN], 1e-13);
  });

  it('marks an aliased coefficient', () => {
    const x = qrCoef(
      qr([
        [2, 1, 3],
        [4, 2, 6],
        [1, 1, 2],
        [0, 3, 3],
      ]),
      [1, 2, 3, 4],
    );
    expect(x).to.be.instanceOf(Float64Array);
    expectCloseOrMissing(x, [-0.128865979381, 1.427835051546, NaN], 1e-11);
  });

  it("keeps LAPACK's whole Q on a tall matrix, and pivots a large one", () => {
    const [a, y] = [random(20_000, 6), randomVector(20_000)];
    expectClose(qrQty(qr(a), y), coreQr(a, { method: 'geqrf' }).Q.solve(y));
    const base = random(500, 300);
    const large = build(500, 300, (i, j) => base.get(i, j % 7 === 6 ? j - 3 : j));
    expect(qr(large).rank).to.equal(258);
    expectClose(qrX(qr(large)), large);
  });

  it('takes vectors, single precision, and a complex y or Dvec', () => {
    expectClose(qrR(qr([3, 4])), [[-5]]);
    const f = qr(random(4, 2, 'float32'));
    expect([qrR(f).dtype, qr(random(4, 2, 'complex64')).dtype]).to.deep.equal([
      'float64',
      'complex128',
    ]);
    const y = random(4, 1, 'complex128');
    expectClose(qrQy(f, y), dense(qrQ(f, { complete: true })).mul(y));
    expectClose(
      qrQ(f, { complete: true, Dvec: { re: 0, im: 1 } }),
      dense(qrQ(f, { complete: true })).scale({ re: 0, im: 1 }),
    );
    expectClose(
      qrSolve(
        [
          [2, 1],
          [0, 1],
        ],
        [3, 1],
      ),
      [1, 1],
    );
  });

  it('refuses what R refuses, with a code', () => {
    const f = qr(random(4, 2));
    expectCode(() => qrQy(f, [1, 2]), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => qrQ(f, { Dvec: [2] }), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => qrQy(f, [1, NaN, 2, 3]), 'ERR_NOT_FINITE');
    expectCode(() => qr([[1, Infinity]]), 'ERR_NOT_FINITE', /row 0, column 1/);
    expectCode(() => qrSolve(Matrix.zeros(2, 2), [1, 2]), 'ERR_RANK_DEFICIENT');
    for (const other of [coreQr([[1]]), [[1]], null])
      expectCode(() => qrR(other), 'ERR_INVALID_INPUT');
    f.dispose();
    expectCode(() => qrR(f), 'ERR_DISPOSED');
  });
});
