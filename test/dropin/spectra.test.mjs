// The SVD and eigenvectors at sizes where LAPACK does only some of the steps.
import { expect } from 'chai';
import { backend, qr, setThreads } from 'householder';
import { EVD, Matrix, SVD } from 'householder/ml-matrix';
import { range } from '../support/designs.mjs';
import { expectClose } from '../support/expect.mjs';
import { lowRank, random } from '../support/random.mjs';
import { skipUnless } from '../support/skip.mjs';

const N = 147;

/** Each kind of m×n matrix, as a function of the entry's place. */
function kinds(m, n) {
  const [a, low] = [random(m, n), lowRank(m, n, 9, 'float64', 1)];
  const entries = {
    plain: (i, j) => a.get(i, j),
    offset: (i, j) => 1e6 + a.get(i, j),
    units: (i, j) => a.get(i, j) * 10 ** ((j % 13) - 6),
    deficient: (i, j) => low.get(i, j),
    banded: (i, j) => (Math.abs(i - j) < 2 ? a.get(i, j) : 0),
    jordan: (i, j) => (i === j ? 2 : +(j === i + 1)),
    cycle: (i, j) => +(i === (j + 1) % n),
    huge: (i, j) => a.get(i, j) * 1e150,
    tiny: (i, j) => a.get(i, j) * 1e-150,
  };
  return Object.entries(entries).map(([kind, entry]) => [
    kind,
    new Matrix(range(m, (i) => range(n, (j) => entry(i, j)))),
  ]);
}

const expectSame = (found, expected, label) =>
  expectClose(found.to1DArray(), expected.to1DArray(), 1e-13, label);
const expectOrthonormal = (q, label) =>
  expectSame(q.transpose().mmul(q), Matrix.eye(q.columns), label);

describe('a large drop-in', () => {
  beforeEach(function () {
    skipUnless(this, backend().name !== 'builtin', 'there is no LAPACK');
  });

  it('SVD gives back its matrix, square or tall, and the same values with no vectors', () => {
    for (const m of [N, N + 30, 3 * N]) {
      for (const [kind, a] of kinds(m, N)) {
        const { leftSingularVectors: u, rightSingularVectors: v, diagonal } = new SVD(a);
        expectSame(u.clone().mulRowVector(diagonal).mmul(v.transpose()), a, kind);
        for (const vectors of [u, v]) expectOrthonormal(vectors, kind);
        const none = { computeLeftSingularVectors: false, computeRightSingularVectors: false };
        expectClose(new SVD(a, none).diagonal, diagonal, 1e-13, kind);
        expect(diagonal).to.deep.equal(diagonal.toSorted((x, y) => y - x));
      }
    }
  });

  it('symmetric EVD has orthonormal vectors and rising values, from the lower triangle', () => {
    for (const [kind, a] of kinds(N, N)) {
      const whole = new Matrix(
        range(N, (i) => range(N, (j) => a.get(Math.max(i, j), Math.min(i, j)))),
      );
      const { eigenvectorMatrix: v, realEigenvalues: d } = new EVD(a, { assumeSymmetric: true });
      expectSame(v.clone().mulRowVector(d).mmul(v.transpose()), whole, kind);
      expectOrthonormal(v, kind);
      expect(d).to.deep.equal(d.toSorted((x, y) => x - y));
    }
  });

  it('EVD has A·V = V·D, with vectors of unit norm', () => {
    const orthogonal = new Matrix(qr(random(N, N)).Q.toMatrix().toArray());
    for (const [kind, a] of [...kinds(N, N), ['orthogonal', orthogonal]]) {
      const { eigenvectorMatrix: v, diagonalMatrix: d, imaginaryEigenvalues: im } = new EVD(a);
      const size = Math.max(a.max(), -a.min());
      expect(a.mmul(v).sub(v.mmul(d)).div(size).norm(), kind).to.be.below(1e-14 * N * N);
      const norms = range(N, (j) =>
        Math.hypot(...v.getColumn(j), ...(im[j] ? v.getColumn(j + Math.sign(im[j])) : [])),
      );
      expectClose(norms, Array(N).fill(1), 1e-14, kind);
    }
  });

  it('EVD finds each eigenvalue that was put in, with the same bits on any threads', () => {
    const spectra = {
      spread: (k) => [Math.sin(k), k % 3 && Math.cos(k * k)],
      circle: (k) => [Math.cos(k / 99), Math.sin(k / 99)],
      graded: (k) => [0.9 ** k, k % 2 && 0.8 ** k],
      repeated: (k) => [k % 3, k % 2],
    };
    const { threads } = backend();
    for (const n of [130, 402]) {
      const q = new Matrix(qr(random(n, n)).Q.toMatrix().toArray());
      for (const [kind, pairOf] of Object.entries(spectra)) {
        const [blocks, expected] = [Matrix.zeros(n, n), []];
        for (let k = 0; k < n / 2; k++) {
          const [re, im] = pairOf(k);
          blocks.setSubMatrix([[re, im], [-im, re]], 2 * k, 2 * k); // prettier-ignore
          expected.push([re, im], [re, -im]);
        }
        const a = q.mmul(blocks).mmul(q.transpose());
        const { realEigenvalues: re, imaginaryEigenvalues: im } = new EVD(a);
        const left = range(n, (j) => [re[j], im[j]]);
        for (const [x, y] of expected) {
          const gaps = left.map((found) => Math.hypot(found[0] - x, found[1] - y));
          expect(Math.min(...gaps), kind).to.be.below(1e-13);
          left.splice(gaps.indexOf(Math.min(...gaps)), 1);
        }
        setThreads(threads + 3);
        const again = new EVD(a).realEigenvalues;
        setThreads(threads);
        expect(again, kind).to.deep.equal(re);
      }
    }
  });
});
