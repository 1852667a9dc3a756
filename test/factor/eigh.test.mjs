import { expect } from 'chai';
import {
  AbstractQ,
  backend,
  eigh,
  eighAsync,
  eigvalsh,
  eigvalshAsync,
  Matrix,
  setThreads,
} from 'householder';
import { dense, Dense, DTYPES } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectSameBits,
  expectScaled,
  reasonOf,
} from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { METHODS } from '../support/methods.mjs';
import { build, hermitian, random } from '../support/random.mjs';
import {
  banded,
  expectEigh,
  expectFixedSigns,
  scaled,
  SPECTRA,
  withSpectrum,
} from '../support/spectral.mjs';

const definite = (n, dtype) => withSpectrum(n, n, (j) => 1 + j / 4, dtype, true);

describe('eigh', () => {
  for (const dtype of DTYPES) {
    it(`decomposes every size in ${dtype}`, () => {
      for (const method of METHODS) {
        for (const a of [0, 1, 2, 3, 9, 24, 25, 61].map((n) => hermitian(n, dtype))) {
          const f = eigh(a, { method });
          expectEigh(a, f);
          expect(f.engine).to.equal(method === 'auto' ? 'builtin' : 'lapack');
          expectScaled(eigvalsh(a, { method }), f.values, 2, dtype);
        }
      }
    });

    it(`solves A·v = λ·B·v in ${dtype}`, () => {
      for (const method of METHODS) {
        for (const n of [0, 1, 4, 37]) {
          const [a, B] = [hermitian(n, dtype), definite(n, dtype)];
          const { values, vectors, Q } = eigh(a, { B, method });
          const v = dense(vectors);
          expect([Q, vectors.dtype]).to.deep.equal([undefined, dtype]);
          expectScaled(v.adjoint().mul(B).mul(v), Dense.identity(n), n, dtype);
          expectScaled(
            dense(a).mul(v),
            dense(B).mul(scaled(vectors, (_, j) => values[j])),
            n,
            dtype,
          );
          expectScaled(eigvalsh(a, { B, method }), values, 2, dtype);
          expectFixedSigns(vectors);
        }
      }
    });
  }

  it('decomposes a matrix that is large enough to share out', () => {
    const a = hermitian(420);
    const f = eigh(a);
    expect(f.route).to.equal('divide-and-conquer');
    expectEigh(a, f);
    expectScaled(eigvalsh(a), f.values, 2, a.dtype);
  });

  for (const [kind, size] of Object.entries(SPECTRA)) {
    it(`finds a spectrum that is ${kind}`, () => {
      for (const [n, dtype, sign] of [
        [80, 'float64', 1],
        [51, 'float64', -1],
        [40, 'complex128', -1],
        [30, 'float32', 1],
      ]) {
        const value = (j) => sign ** j * size(j, n);
        const a = withSpectrum(n, n, value, dtype, true);
        expectEigh(a, eigh(a));
        expectScaled(
          eigvalsh(a),
          Float64Array.from({ length: n }, (_, j) => value(j)).sort(),
          2,
          dtype,
        );
      }
    });
  }

  it("takes zeros, ones, a zero diagonal and Wilkinson's close pairs", () => {
    const range = (entry) => Array.from({ length: 105 }, (_, i) => entry(i));
    const inputs = [
      ...[() => 0, () => 1, (i, j) => +(i === j), (i, j) => +(i + j === 49)].map((entry) =>
        build(50, 50, entry),
      ),
      banded(
        range(() => 0),
        range(() => 1),
        true,
      ),
      banded(
        range((i) => Math.abs((i % 21) - 10)),
        range((i) => (i % 21 === 20 ? 1e-14 : 1)),
        true,
      ),
      banded(
        range(() => 0),
        range((i) => 1e-3 ** i),
        true,
      ),
      banded(
        range((i) => (-1e3) ** (i - 52)),
        range((i) => 1e3 ** (i - 52)),
        true,
      ),
    ];
    for (const a of inputs) expectEigh(a, eigh(a));
  });

  it('works near overflow and underflow', () => {
    for (const [dtype, factor] of [
      ['float64', 2 ** 1015],
      ['complex128', 2 ** -1000],
      ['float32', 2 ** 120],
      ['float32', 2 ** -110],
    ]) {
      const a = hermitian(30, dtype).scale(factor);
      expectEigh(a, eigh(a));
    }
    expectCode(() => eigvalsh(build(2, 2, () => 1.2e308)), 'ERR_NOT_FINITE', /overflows/);
    expectCode(() => eigh([[1e300]], { B: [[1e-300]] }), 'ERR_NOT_FINITE', /overflows/);
  });

  for (const [name, recorded] of Object.entries(fixture('spectral').eigh)) {
    it(`has SciPy's numbers: ${name}`, () => {
      const [values, vectors] = eigh(asMatrix(recorded.a));
      expectClose(values, recorded.values, 1e-14);
      expectClose(vectors, recorded.vectors);
      const withB = eigh(asMatrix(recorded.a), { B: asMatrix(recorded.b) });
      expectClose(withB.values, recorded.valuesWithB, 1e-14);
      expectClose(withB.vectors, recorded.vectorsWithB);
    });
  }

  it('promotes A and B to one type', () => {
    const [a, B] = [hermitian(5, 'float32'), definite(5, 'complex128')];
    expectSameBits(
      eigh(a, { B }).vectors,
      eigh(Matrix.from(a, { dtype: 'complex128' }), { B }).vectors,
    );
  });

  it('has a lazy Q, until it is disposed', () => {
    const [f, b] = [eigh(hermitian(6, 'complex128')), random(6, 2)];
    expect(f.Q).to.be.instanceOf(AbstractQ);
    expectClose(f.Q.adjoint().mul(b), dense(f.vectors).adjoint().mul(b));
    expectClose(f.Q.det(), dense(f.vectors).det());
    f.dispose();
    for (const use of [() => f.vectors, () => f.Q.mul(b)]) expectCode(use, 'ERR_DISPOSED');
  });

  it('gives the same bits at any thread count, and async', async () => {
    const { threads } = backend();
    try {
      for (const a of [
        hermitian(500),
        scaled(definite(280, 'float64'), (i, j) => 1.1 ** (i + j)),
      ]) {
        setThreads(1);
        const [first, values] = [eigh(a), eigvalsh(a)];
        setThreads(5);
        expectSameBits((await eighAsync(a)).vectors, first.vectors);
        expectSameBits(await eigvalshAsync(a), values);
      }
    } finally {
      setThreads(threads);
    }
  });

  it('can be cancelled', async () => {
    for (const later of [eighAsync, eigvalshAsync]) {
      const controller = new AbortController();
      const promise = later(hermitian(300), { signal: controller.signal });
      controller.abort('stop');
      expect(await reasonOf(promise)).to.equal('stop');
    }
  });

  it('refuses bad input with a code', () => {
    for (const find of [eigh, eigvalsh]) {
      const a = hermitian(3);
      expectCode(() => find(random(3, 2)), 'ERR_DIMENSION_MISMATCH', /A must be square/);
      expectCode(() => find(a, { B: hermitian(4) }), 'ERR_DIMENSION_MISMATCH', /B must be 3×3/);
      expectCode(() => find(random(3, 3)), 'ERR_INVALID_INPUT', /A to equal its adjoint/);
      expectCode(() => find([[{ re: 1, im: 1 }]]), 'ERR_INVALID_INPUT', /adjoint/);
      expectCode(
        () =>
          find([
            [1e18, 0, 0],
            [0, 1, 0.5],
            [0, 0.2, 1],
          ]),
        'ERR_INVALID_INPUT',
        /adjoint/,
      );
      expectCode(() => find(a, { B: random(3, 3) }), 'ERR_INVALID_INPUT', /B to equal its adjoint/);
      expectCode(
        () => find(a, { B: build(3, 3, () => 1) }),
        'ERR_NOT_POSITIVE_DEFINITE',
        /B .*column 1/,
      );
      expectCode(() => find(hermitian(3).set(0, 2, NaN)), 'ERR_NOT_FINITE', /row 0, column 2/);
      expectCode(() => find(a, { lower: true }), 'ERR_INVALID_INPUT', /Unknown option/);
    }
  });
});
