import { expect } from 'chai';
import { AbstractQ, backend, eigvals, schur, schurAsync, setThreads } from 'householder';
import { dense, DTYPES, isComplex } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  reasonOf,
} from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import {
  complexOf,
  expectSameValues,
  expectSchur,
  kindsOf,
  listOf,
  MULTISHIFT,
  routeAt,
} from '../support/general-matrices.mjs';
import { build, random } from '../support/random.mjs';
import { skipUnless } from '../support/skip.mjs';

const OWN = { method: 'auto' };
const isStable = ({ re }) => re < 0;

function everyThird() {
  let calls = 0;
  return () => calls++ % 3 === 1;
}

/** The values that `select` chooses are the first `selected`, and no others. */
function expectSorted({ values, selected }, select) {
  const list = listOf(values);
  expect(list.map(select)).to.deep.equal(list.map((_, at) => at < selected));
}

describe('schur', () => {
  for (const dtype of DTYPES) {
    it(`factors ${dtype} matrices of every size, by the route for that size`, () => {
      for (const n of [0, 1, 2, 3, 8, 17, MULTISHIFT - 1, MULTISHIFT]) {
        const a = random(n, n, dtype);
        const f = schur(a, OWN);
        expectSchur(a, f, `n = ${n}`);
        expect([f.route, f.engine, f.T.dtype, f.selected]).to.deep.equal([
          routeAt(n),
          'builtin',
          dtype,
          0,
        ]);
      }
    });

    it(`factors and reorders every kind of ${dtype} matrix`, () => {
      for (const n of [4, 19]) {
        for (const [kind, make] of Object.entries(kindsOf(n, dtype))) {
          const a = make();
          expectSchur(a, schur(a, { ...OWN, select: everyThird() }), kind);
          if (!isComplex(dtype)) expectSchur(a, schur(a, { ...OWN, complex: true }), kind);
        }
      }
    });

    it(`moves the selected ${dtype} values to the top`, () => {
      const a = random(40, 40, dtype);
      const f = schur(a, { select: isStable });
      expectSchur(a, f);
      expectSorted(f, isStable);
      expectSameValues(f.values, eigvals(a), () => 1e-5);
    });
  }

  it('factors large matrices that split into blocks, or stall the usual shifts', () => {
    const n = 2 * MULTISHIFT + 10;
    const a = random(n, n);
    const halves = build(n, n, (i, j) => (i >= n / 2 && j < n / 2 ? 0 : a.get(i, j)));
    for (const matrix of [halves, kindsOf(n).reducible(), kindsOf(MULTISHIFT).cycle()]) {
      const f = schur(matrix, OWN);
      expectSchur(matrix, f);
      expect(f.route).to.equal('multishift');
    }
  });

  it("finds SciPy's stable subspace", () => {
    for (const { a, stable, projector } of fixture('eigenvalues').plain) {
      const { Q, selected } = schur(asMatrix(a), { select: isStable });
      expect(selected).to.equal(stable);
      const basis = dense(Q.toMatrix()).resize(a.rows, selected);
      expectClose(basis.mul(basis.adjoint()), projector, 1e-13);
    }
  });

  it('moves a whole pair for either member, unless T is complex', () => {
    const a = random(12, 12);
    const pairs = listOf(eigvals(a)).filter(({ im }) => im > 0).length;
    expect(pairs).to.be.within(1, 5);
    for (const select of [({ im }) => im > 0, ({ im }) => im < 0]) {
      const real = schur(a, { select });
      expect(real.selected).to.equal(2 * pairs);
      expectSorted(real, ({ im }) => im !== 0);
      const complex = schur(a, { select, complex: true });
      expect([complex.selected, complex.T.dtype]).to.deep.equal([pairs, complexOf(a.dtype)]);
      expectSorted(complex, select);
      expectSchur(a, complex);
    }
  });

  it('has a lazy Q, which dispose frees', () => {
    const a = random(6, 6, 'complex128');
    const f = schur(a, OWN);
    const [Q, T] = f;
    expect(Q).to.be.instanceOf(AbstractQ);
    expectClose(Q.adjoint().mul(a).mul(Q), T, 1e-14);
    expectClose(f.toMatrix(), a, 1e-14);
    expectClose(Q.det(), dense(Q.toMatrix()).det(), 1e-14);
    expect(String(f)).to.equal('Schur form of 6×6 complex128, engine builtin');
    f.dispose();
    f[Symbol.dispose]();
    expectCode(() => Q.mul(a), 'ERR_DISPOSED');
    expect(String(f)).to.match(/disposed$/);
    expectSameBits(f.values, T.diagonal());
  });

  it('has the same bits at any thread count, and off the event loop', async () => {
    const [a, options, { threads }] = [random(150, 150), { ...OWN, select: isStable }, backend()];
    try {
      setThreads(1);
      const expected = schur(a, options);
      setThreads(4);
      const found = await schurAsync(a, options);
      expectSameBits(found.T, expected.T);
      expectSameBits(found.Q.toMatrix(), expected.Q.toMatrix());
    } finally {
      setThreads(threads);
    }
  });

  it('can be cancelled, before or after it has the values', async () => {
    const [early, late] = [new AbortController(), new AbortController()];
    const pending = schurAsync(random(300, 300), { ...OWN, signal: early.signal });
    early.abort('early');
    expect(await reasonOf(pending)).to.equal('early');
    const select = () => (late.abort('late'), true);
    expect(await reasonOf(schurAsync(random(5, 5), { select, signal: late.signal }))).to.equal(
      'late',
    );
  });

  it('refuses bad input, and passes on what select throws', async () => {
    expectCode(() => schur(random(2, 3)), 'ERR_DIMENSION_MISMATCH', /square/);
    expectCode(() => schur([[NaN]]), 'ERR_NOT_FINITE', /row 0, column 0/);
    expectCode(() => schur([[1e308, 1e308], [-1e308, -1e308]]), 'ERR_NOT_FINITE', /Schur form/); // prettier-ignore
    expectCode(() => schur([[1]], { select: 'lhp' }), 'ERR_INVALID_INPUT', /a function/);
    expectCode(() => schur([[1]], { select() {} }), 'ERR_INVALID_INPUT', /true or false/);
    expectCode(() => schur([[1]], { balance: true }), 'ERR_INVALID_INPUT', /balance/);
    await expectRejection(schurAsync([[1]], { select: async () => true }), 'ERR_INVALID_INPUT');
    const select = () => {
      throw new RangeError('mine');
    };
    expect(() => schur([[1]], { select })).to.throw(RangeError, 'mine');
  });

  it("runs gees for the method 'lapack'", function () {
    skipUnless(this, backend().library, 'there is no LAPACK');
    for (const dtype of DTYPES) {
      for (const [n, complex] of [
        [0, false],
        [1, true],
        [14, false],
        [14, true],
      ]) {
        const a = random(n, n, dtype);
        const f = schur(a, { method: 'lapack', select: isStable, complex });
        expectSchur(a, f);
        expectSorted(f, isStable);
        expect([f.engine, f.route]).to.deep.equal(['lapack', 'lapack']);
      }
    }
  });
});
