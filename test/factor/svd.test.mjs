import { expect } from 'chai';
import {
  AbstractQ,
  backend,
  lstsq,
  Matrix,
  pinv,
  pinvAsync,
  setThreads,
  svd,
  svdAsync,
  svdvals,
  svdvalsAsync,
} from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectOrthonormal,
  expectSameBits,
  expectScaled,
  reasonOf,
} from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { METHODS } from '../support/methods.mjs';
import { build, lowRank, random } from '../support/random.mjs';
import { expectSvd, scaled, SPECTRA, withSpectrum } from '../support/spectral.mjs';

// prettier-ignore
const SHAPES = [[0, 0], [3, 0], [0, 2], [1, 1], [5, 1], [1, 4], [2, 2], [9, 9], [7, 12], [25, 25], [40, 33], [57, 57]];

describe('svd', () => {
  for (const dtype of DTYPES) {
    it(`decomposes every shape in ${dtype}`, () => {
      for (const method of METHODS) {
        for (const a of SHAPES.map(([m, n]) => random(m, n, dtype))) {
          const f = svd(a, { method });
          expectSvd(a, f);
          expect([f.engine, f.rank]).to.deep.equal([
            method === 'auto' ? 'builtin' : 'lapack',
            f.S.length,
          ]);
          expectScaled(svdvals(a, { method }), f.S, 2, dtype);
          expectScaled(f.toMatrix(), a, 8, dtype);
        }
      }
    });

    it(`takes the tall path in ${dtype}, for a wide matrix too`, () => {
      for (const a of [random(5000, 7, dtype), random(6, 5000, dtype)]) {
        const f = svd(a);
        expect([f.reduction, f.route]).to.deep.equal(['tsqr', 'divide-and-conquer']);
        expectSvd(a, f);
        expectScaled(svdvals(a), f.S, 2, dtype);
      }
    });
  }

  // The sanitizer's run fills new memory with NaN, which then spoils V if any of it is read.
  it('reads no unwritten memory at a size where the reflectors of V are packed', () => {
    const a = random(420, 420);
    expectSvd(a, svd(a));
  });

  it('decomposes a matrix that is large enough to share out', () => {
    for (const a of [random(340, 340), random(230, 230, 'complex128')]) {
      const f = svd(a);
      expect([f.reduction, f.route]).to.deep.equal([undefined, 'divide-and-conquer']);
      expectSvd(a, f);
      expectScaled(svdvals(a), f.S, 2, a.dtype);
    }
  });

  for (const [kind, value] of Object.entries(SPECTRA)) {
    it(`finds a spectrum that is ${kind}`, () => {
      for (const [m, n, dtype] of [
        [70, 70, 'float64'],
        [30, 52, 'complex128'],
        [33, 27, 'float32'],
      ]) {
        const a = withSpectrum(m, n, value, dtype);
        const k = Math.min(m, n);
        const wanted = Array.from({ length: k }, (_, j) => value(j, k)).sort((x, y) => y - x);
        expectSvd(a, svd(a));
        expectScaled(svdvals(a), wanted, 2, dtype);
      }
    });
  }

  it('takes matrices of zeros, ones and shifts', () => {
    const entries = [
      () => 0,
      () => 1,
      (i, j) => +(i === j),
      (i, j) => +(j === i + 1),
      (i, j) => +(i === 31 && j === 2),
      (i, j) => (i <= j ? 1 : 0),
    ];
    for (const entry of entries) {
      for (const a of [build(60, 60, entry), build(45, 30, entry), build(3, 3, entry)])
        expectSvd(a, svd(a));
    }
    expect(
      Array.from(
        svdvals([
          [0, -3],
          [2, 0],
        ]),
      ),
    ).to.deep.equal([3, 2]);
  });

  it('works near overflow and underflow', () => {
    for (const [dtype, factor] of [
      ['float64', 2 ** 1015],
      ['float64', 2 ** -1000],
      ['complex128', 2 ** -1000],
      ['float32', 2 ** 120],
      ['float32', 2 ** -110],
    ]) {
      for (const a of [random(30, 30, dtype), random(200, 5, dtype)]) {
        expectSvd(a.scale(factor), svd(a.scale(factor)));
        expectScaled(
          svdvals(a.scale(factor)).map((x) => x / factor),
          svdvals(a),
          2,
          dtype,
        );
      }
    }
    expect(svdvals([[5e-324]])[0]).to.equal(5e-324);
    for (const shape of [
      [2, 2],
      [3, 2],
      [50, 2],
    ]) {
      for (const find of [svd, svdvals])
        expectCode(() => find(build(...shape, () => 1.2e308)), 'ERR_NOT_FINITE', /overflows/);
    }
  });

  for (const [name, recorded] of Object.entries(fixture('spectral').svd)) {
    it(`has SciPy's numbers: ${name}`, () => {
      for (const method of METHODS) {
        const [U, S, V] = svd(asMatrix(recorded.a), { method });
        expectClose(S, recorded.S, 1e-14);
        expectClose(U.toMatrix(), recorded.U);
        expectClose(V.toMatrix(), recorded.V);
        expectClose(pinv(asMatrix(recorded.a), { method }), recorded.pinv);
      }
    });
  }

  it('gives the same bits at any thread count, and async', async () => {
    const { threads } = backend();
    const inputs = [random(400, 400), random(9000, 20), scaled(random(130, 130), (i) => 2 ** i)];
    try {
      for (const a of inputs) {
        setThreads(1);
        const [first, values] = [svd(a), svdvals(a)];
        setThreads(5);
        const second = await svdAsync(a);
        expectSameBits(second.S, first.S);
        expectSameBits(await second.U.toMatrixAsync(), first.U.toMatrix());
        expectSameBits(second.V.toMatrix(), first.V.toMatrix());
        expectSameBits(await svdvalsAsync(a), values);
      }
    } finally {
      setThreads(threads);
    }
  });

  it('copies its input before it returns a promise, and can be cancelled', async () => {
    for (const [later, now] of [
      [svdvalsAsync, svdvals],
      [pinvAsync, pinv],
    ]) {
      const a = random(300, 6);
      const [wanted, promise] = [now(a), later(a)];
      a.data.fill(NaN);
      expectSameBits(await promise, wanted);
    }
    for (const later of [svdAsync, svdvalsAsync, pinvAsync]) {
      const controller = new AbortController();
      const promise = later(random(300, 300), { signal: controller.signal });
      controller.abort('stop');
      expect(await reasonOf(promise)).to.equal('stop');
    }
  });

  it('refuses bad input with a code', () => {
    for (const find of [svd, svdvals, pinv]) {
      for (const [m, n] of [
        [4, 4],
        [6, 3],
        [3, 900],
        [900, 3],
      ]) {
        for (const method of METHODS) {
          expectCode(
            () => find(random(m, n).set(2, 1, NaN), { method }),
            'ERR_NOT_FINITE',
            /A must be finite, but has NaN at row 2, column 1/,
          );
        }
      }
      expectCode(() => find([1, 2]), 'ERR_INVALID_INPUT');
      expectCode(() => find([[1]], { full: true }), 'ERR_INVALID_INPUT', /Unknown option/);
      if (!backend().library) expectCode(() => find([[1]], { method: 'lapack' }), 'ERR_BACKEND');
    }
    expectCode(() => svd([[1]], { tol: -1 }), 'ERR_INVALID_INPUT');
  });
});

describe('the U and V of an SVD', () => {
  const inputs = (dtype) => [
    random(11, 4, dtype),
    random(3, 8, dtype),
    random(5, 5, dtype),
    scaled(random(9, 4, dtype), (i) => 1e3 ** (i % 7)),
  ];

  it('are lazy Qs, with a square completion', () => {
    for (const dtype of DTYPES) {
      for (const q of inputs(dtype).flatMap((a) => [svd(a).U, svd(a).V])) {
        expect(q).to.be.instanceOf(AbstractQ);
        const full = q.toMatrix('full');
        const [order, k] = q.thinShape;
        expectOrthonormal(full);
        const close = (actual, wanted) => expectScaled(actual, wanted, order, dtype);
        close(q.toMatrix(), dense(full).resize(order, k));
        close(q.adjoint().toMatrix(), dense(q.toMatrix()).adjoint());
        close(q.columns([order - 1, 0]), dense(full).columns([order - 1, 0]));
        close(q.det(), dense(full).det());
        for (const b of [random(order, 2), random(order, 3, 'complex128')]) {
          close(q.mul(b), dense(full).mul(b));
          close(q.mul(b.slice([0, k])), dense(q.toMatrix()).mul(b.slice([0, k])));
          close(q.adjoint().mul(b), dense(full).adjoint().mul(b));
          close(q.rmul(b.adjoint()), dense(b).adjoint().mul(full));
          close(q.adjoint().rmul(b.adjoint()), dense(full).mul(b).adjoint());
        }
        close(q.mulInPlace(Matrix.identity(order, order, { dtype })), full);
      }
    }
  });

  it('name the entry of an operand that is not finite', () => {
    const { U } = svd(random(6, 2));
    for (const row of [1, 4]) {
      expectCode(
        () => U.mul(random(6, 1).set(row, 0, NaN)),
        'ERR_NOT_FINITE',
        RegExp(`B must .* row ${row}`),
      );
    }
  });

  it('end with the factorization, once its calls in flight have finished', async () => {
    for (const a of inputs('float64')) {
      const f = svd(a);
      const [wanted, promises] = [f.U.toMatrix(), [f.U.toMatrixAsync(), f.solveAsync(a)]];
      f.dispose();
      for (const use of [() => f.U.toMatrix(), () => f.V.toMatrix(), () => f.rcond()])
        expectCode(use, 'ERR_DISPOSED');
      expectSameBits((await Promise.all(promises))[0], wanted);
      expect(String(f)).to.match(/^SVD of .*disposed$/);
    }
  });
});

describe('solving with an SVD', () => {
  it('agrees with lstsq, at any rank and shape', () => {
    for (const dtype of DTYPES) {
      for (const [m, n, rank] of [
        [20, 6, 6],
        [20, 6, 3],
        [5, 14, 5],
        [7, 14, 2],
        [30, 30, 30],
        [30, 30, 11],
        [4, 3, 0],
      ]) {
        const [a, b] = [lowRank(m, n, rank, dtype), random(m, 2, dtype)];
        const [f, wanted] = [svd(a), lstsq(a, b)];
        const tolerance = 100 * eps(dtype) * (f.S[0] / f.S[rank - 1] || 1);
        expect([f.rank, wanted.rank]).to.deep.equal([rank, rank]);
        expectClose(f.solve(b), wanted.x, tolerance);
        expectClose(pinv(a).mul(b), wanted.x, tolerance);
        expectClose(
          f.adjoint().solve(random(n, 1)),
          lstsq(a.adjoint(), random(n, 1)).x,
          tolerance + 100 * eps(dtype),
        );
      }
    }
  });

  it('drops the values under tol', () => {
    const a = withSpectrum(8, 5, (j) => 10 ** -j, 'float64');
    const [f, b] = [svd(a, { tol: 0.005 }), random(8, 1)];
    const [u, v] = [f.U, f.V].map((q) => q.columns([0, 1, 2]));
    const wanted = dense(scaled(v, (_, j) => 10 ** j)).mul(dense(u).adjoint());
    expect(f.rank).to.equal(3);
    expectClose(pinv(a, { tol: 0.005 }), wanted);
    expectClose(f.solve(b), wanted.mul(b));
    expectClose(svd(a).solve(b, { tol: 0.005 }), wanted.mul(b));
    expectClose(f.solve(b, { tol: 0 }), lstsq(a, b).x, 1e-10);
  });

  it('has a determinant and a condition number', () => {
    for (const a of [
      random(7, 7),
      random(6, 6, 'complex128'),
      scaled(random(5, 5), (i) => 100 ** i),
    ]) {
      expectClose(svd(a).det(), dense(a).det());
    }
    expect(svd(Dense.identity(40).scale(1e300).toMatrix('float64')).logAbsDet().log).to.be.closeTo(
      12_000 * Math.LN10,
      1e-9,
    );
    expect(
      svd([
        [4, 0],
        [0, -1],
        [0, 0],
      ]).rcond(),
    ).to.equal(0.25);
    expect([svd([[0]]).rcond(), svd([[0]]).det()]).to.deep.equal([0, 0]);
    expectCode(() => svd(random(3, 2)).det(), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => svd([[1e-300]]).solve([1e300]), 'ERR_NOT_FINITE', /solution/);
  });
});
