import { expect } from 'chai';
import {
  backend,
  eig,
  eigAsync,
  eigvals,
  eigvalsAsync,
  hessenberg,
  Matrix,
  qr,
  setThreads,
} from 'householder';
import { inChild } from '../support/child.mjs';
import { dense, Dense, DTYPES } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  reasonOf,
} from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import {
  butterworth,
  expectEig,
  expectSameValues,
  kindsOf,
  listOf,
  mixedUnitPlant,
  MULTISHIFT,
  residualOf,
  routeAt,
} from '../support/general-matrices.mjs';
import { build, random } from '../support/random.mjs';
import { skipUnless } from '../support/skip.mjs';

const OWN = { method: 'auto' };

/** Checks both sides' vectors, and that the values alone are the same. */
function checkedEig(a, label, options) {
  const result = eig(a, { ...OWN, left: true, ...options });
  expectEig(a, result, label);
  expectSameBits(eigvals(a, { ...OWN, ...options }), result.values);
  return result;
}

describe('eig', () => {
  for (const dtype of DTYPES) {
    it(`solves ${dtype} matrices of every size, by the route for that size`, () => {
      for (const n of [0, 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 18, 49, MULTISHIFT - 1, MULTISHIFT]) {
        const { route, engine } = checkedEig(random(n, n, dtype), `n = ${n}`);
        expect([route, engine]).to.deep.equal([routeAt(n), 'builtin']);
      }
    });

    it(`solves every kind of small ${dtype} matrix, balanced or not`, () => {
      for (const n of [2, 4, 21]) {
        for (const [kind, make] of Object.entries(kindsOf(n, dtype)))
          checkedEig(make(), `${kind}, n = ${n}`, { balance: n !== 4 });
      }
    });
  }

  it('solves every kind of matrix by the multishift iteration', () => {
    for (const [kind, make] of Object.entries(kindsOf(MULTISHIFT))) {
      const a = make();
      const result = eig(a, OWN);
      expectEig(a, result, kind);
      const isReducible = /^(zero|Jordan|lower Jordan|sparse|reducible)/.test(kind);
      expect(result.route === 'multishift', kind).to.equal(!isReducible);
    }
    const kinds = kindsOf(MULTISHIFT, 'complex128');
    for (const kind of ['cycle', 'graded up', 'defective', 'unitary', 'near underflow'])
      expect(checkedEig(kinds[kind](), kind).route).to.equal('multishift');
  });

  it('reads the values of a permuted triangle from its diagonal, whatever their range', () => {
    const diagonal = [1e-300, 3, -1e290, 0.1];
    const order = [2, 0, 3, 1];
    const a = build(4, 4, (i, j) => (i === j ? diagonal[i] : +(order[i] < order[j])));
    const { values, route } = checkedEig(a, 'triangle');
    expect(route).to.equal('triangular');
    expect(listOf(values).map(({ re }) => re)).to.have.members(diagonal);
  });

  it('finds each eigenvalue that was put in', () => {
    const n = 200;
    const q = qr(random(n, n)).Q.toMatrix();
    const valueAt = (k) => ({ re: Math.sin(k >> 1), im: ((k >> 1) % 3) * (k % 2 ? -1 : 1) });
    const blocks = build(n, n, (i, j) =>
      i === j ? valueAt(i).re : (i ^ 1) === j ? valueAt(i).im : 0,
    );
    const found = eigvals(q.mul(blocks).mul(q.adjoint()), OWN);
    expectSameValues(found, Dense.build(n, 1, valueAt), () => 1e-13);
  });

  it("has SciPy's values and vectors", () => {
    for (const recorded of fixture('eigenvalues').plain) {
      const { values, vectors, leftVectors } = eig(asMatrix(recorded.a), { left: true });
      const places = expectSameValues(values, recorded.values, () => 1e-13);
      for (const [found, expected] of [
        [vectors, recorded.right],
        [leftVectors, recorded.left],
      ]) {
        places.forEach((at, k) => {
          const cosine = expected.columns([k]).adjoint().mul(found.column(at)).norm();
          expect(cosine).to.be.closeTo(1, 1e-13);
        });
      }
    }
  });

  it('keeps the small eigenvalues of a graded matrix', () => {
    for (const { a, values } of fixture('eigenvalues').graded) {
      for (const balance of [true, false])
        expectSameValues(eigvals(asMatrix(a), { ...OWN, balance }), values, (size) => 1e-9 * size);
    }
  });

  it('takes every form of input, and leaves it as it was', () => {
    const a = random(5, 5);
    const { values, vectors } = eig(a);
    const rowMajor = { data: a.transpose().data, shape: [5, 5], order: 'row-major' };
    for (const form of [a.toArray(), rowMajor, { data: a.data, shape: [5, 5], stride: [1, 5] }]) {
      expectSameBits(eig(form).vectors, vectors);
      expectClose(eigvals(form), values, 1e-14);
    }
    expectSameBits(a, random(5, 5));
    expect(eig(a)).to.have.keys('values', 'vectors', 'engine');
    expect(listOf(eigvals([[0, -2], [2, 0]], OWN))).to.deep.equal([{ re: 0, im: 2 }, { re: 0, im: -2 }]); // prettier-ignore
  });

  it('has the same bits at any thread count, and off the event loop', async () => {
    const { threads } = backend();
    try {
      for (const a of [random(260, 260), random(130, 130, 'complex128')]) {
        setThreads(1);
        const expected = eig(a, { ...OWN, left: true });
        setThreads(5);
        const found = await eigAsync(a, { ...OWN, left: true });
        for (const key of ['values', 'vectors', 'leftVectors'])
          expectSameBits(found[key], expected[key]);
        expectSameBits(await eigvalsAsync(a, OWN), expected.values);
        expect(residualOf(a, found.values, found.vectors)).to.be.below(1);
      }
    } finally {
      setThreads(threads);
    }
  });

  it('can be cancelled, and copies its input before it returns', async () => {
    for (const call of [eigAsync, eigvalsAsync]) {
      const controller = new AbortController();
      const pending = call(random(400, 400), { ...OWN, signal: controller.signal });
      controller.abort('enough');
      expect(await reasonOf(pending)).to.equal('enough');
    }
    const a = random(30, 30);
    const [expected, pending] = [eigvals(a), eigvalsAsync(a)];
    a.data.fill(NaN);
    expectSameBits(await pending, expected);
  });

  it('refuses bad input', async () => {
    for (const call of [eig, eigvals]) {
      expectCode(() => call(random(3, 2)), 'ERR_DIMENSION_MISMATCH', /square.*3×2/);
      expectCode(() => call([1, 2]), 'ERR_INVALID_INPUT', /must be a matrix/);
      expectCode(() => call(random(3, 3).set(2, 1, NaN)), 'ERR_NOT_FINITE', /row 2, column 1/);
      expectCode(() => call([[1]], { balance: 'yes' }), 'ERR_INVALID_INPUT', /balance/);
      expectCode(() => call([[1]], { right: true }), 'ERR_INVALID_INPUT', /right/);
      expectCode(() => call(build(2, 2, () => 1e308)), 'ERR_NOT_FINITE', /eigenvalue/);
      expectCode(() => call(build(2, 2, () => 3e38, 'float32')), 'ERR_NOT_FINITE', /eigenvalue/);
    }
    expectCode(() => eigvals([[1]], { left: true }), 'ERR_INVALID_INPUT', /left/);
    await expectRejection(eigAsync([[Infinity]]), 'ERR_NOT_FINITE');
    await expectRejection(eigvalsAsync([[1, 2]]), 'ERR_DIMENSION_MISMATCH');
  });

  it('solves matrices at the very ends of the range', () => {
    const huge = Matrix.from([[1e308, 1e308], [-1e308, -1e308]]); // prettier-ignore
    expect(eig(huge, OWN).values.norm()).to.equal(0);
    const denormal = eigvals([[0, 5e-324], [-5e-324, 0]], OWN); // prettier-ignore
    expect(denormal.get(0, 0)).to.deep.equal({ re: 0, im: 5e-324 });
    const both = eigvals([[1, 1e300], [4e-300, 1]], OWN); // prettier-ignore
    expectSameValues(both, [3, -1], () => 1e-15);
  });
});

describe('the balancing in eig', () => {
  it('shows that a system in mixed units is stable', () => {
    const { a } = mixedUnitPlant();
    const largest = (values) => Math.max(...dense(values).re);
    expect(largest(checkedEig(a, 'plant').values)).to.be.closeTo(-0.49111631552783, 1e-13);
    expect(largest(eigvals(a, { balance: false }))).not.to.be.closeTo(-0.49111631552783, 1e-6);
  });

  it('finds the poles of a Butterworth filter from its companion matrix', () => {
    const { a, poles } = butterworth(6, 2000 * Math.PI);
    expectSameValues(checkedEig(a, 'filter').values, poles, (size) => 1e-13 * size);
  });

  it('does not harm a nearly triangular matrix, or a Hessenberg form', () => {
    checkedEig(build(4, 4, (i, j) => (i === j ? i + 1 : +(j === i + 1))).set(3, 0, 1e-32), 'chain');
    const a = random(60, 60);
    expectSameValues(checkedEig(hessenberg(a).H, 'form').values, eigvals(a), () => 1e-12);
  });

  it('repairs a vector that has no part along the right one', () => {
    const rows = [
      [-1e8, 1e-8, 1e-16, 1e-170],
      [1e-170, 0, 0, 0],
      [-1e-8, 1e-8, 0, -1e-8],
      [-1e-8, 0, 0, 0],
    ];
    checkedEig(Matrix.from(rows), 'sparse');
  });

  it('keeps its accurate values where it has to repair their vectors', () => {
    const n = 40;
    const root = (k) => ({
      re: Math.cos((2 * Math.PI * k) / n),
      im: Math.sin((2 * Math.PI * k) / n),
    });
    const a = kindsOf(n)['perturbed Jordan block']();
    const expected = Dense.build(n, 1, root).scale(1e-20 ** (1 / n));
    expectSameValues(checkedEig(a, 'Jordan').values, expected, () => 1e-6);
  });
});

describe("eig with the method 'lapack'", () => {
  it('gives results of the same form, and says that LAPACK ran', function () {
    skipUnless(this, backend().library, 'there is no LAPACK');
    for (const dtype of DTYPES) {
      for (const [n, balance] of [
        [0, true],
        [1, false],
        [9, true],
        [30, false],
      ]) {
        const [a, options] = [random(n, n, dtype), { method: 'lapack', balance }];
        const result = eig(a, { ...options, left: true });
        expectEig(a, result);
        expect([result.engine, result.route]).to.deep.equal(['lapack', 'lapack']);
        expectSameValues(eigvals(a, options), eigvals(a, OWN), () => 1e-5);
      }
    }
  });

  it('is an error with no LAPACK, also when HOUSEHOLDER_METHOD asks for it', () => {
    const body = (h) =>
      [h.eig, h.eigvals, h.schur, (a) => h.eig(a, { method: 'auto' })].map((call) => {
        try {
          return call([[1]]).engine;
        } catch (error) {
          return error.code;
        }
      });
    const env = { HOUSEHOLDER_LAPACK: 'builtin', HOUSEHOLDER_METHOD: 'lapack' };
    expect(inChild(body, { env })).to.deep.equal([...Array(3).fill('ERR_BACKEND'), 'builtin']);
  });
});
