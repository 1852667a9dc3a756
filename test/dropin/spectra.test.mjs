// The SVD and eigenvectors of large matrices, and of badly scaled ones at any size.
import { expect } from 'chai';
import { backend, Matrix as OwnMatrix, qr, setThreads, svdvals } from 'householder';
import * as ml from 'householder/ml-matrix';
import { range } from '../support/designs.mjs';
import { expectClose } from '../support/expect.mjs';
import { lowRank, random } from '../support/random.mjs';

const { EVD, Matrix, SVD } = ml;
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

describe('a drop-in on badly scaled input', () => {
  const square = (n, entry) => range(n, (i) => range(n, (j) => entry(i, j)));

  it('gives a covariance with a time stamp its least variance, at any size and in any order', () => {
    const covariance = (n, shift) => {
      const unit = (i) => (i === n - 1 ? 1e9 : 1);
      const entry = (i, j) => 0.5 ** Math.abs(i - j) * unit(i) * unit(j);
      return square(n, (i, j) => entry((i + shift) % n, (j + shift) % n));
    };
    // Of order 2 it is 1 - 0.5², the variance that the time stamp does not explain.
    for (const [n, least] of [
      [20, 0.335230175535262],
      [2, 0.75],
    ]) {
      for (const shift of [0, 1, 9]) {
        const a = new Matrix(covariance(n, shift));
        for (const input of [a, a.to2DArray(), new ml.MatrixTransposeView(a)]) {
          expect(new EVD(input).realEigenvalues[0]).to.be.closeTo(least, 1e-14);
          expect(new SVD(input).diagonal.at(-1)).to.be.closeTo(least, 1e-14);
        }
      }
    }
  });

  it('takes a subclass whose data are not its rows', () => {
    class Formula extends ml.AbstractMatrix {
      data = [];
      rows = 2;
      columns = 2;
      get(i, j) {
        return i === j ? i + 1 : 0;
      }
    }
    expect(new EVD(new Formula()).realEigenvalues).to.deep.equal([1, 2]);
  });

  it('finds a stable system stable', () => {
    const unit = (i) => 1e12 ** (((7 * i) % 30) / 29);
    const entry = (i, j) => Math.sin(1 + i * j + 2 * i) / Math.sqrt(30) - 1.2 * (i === j);
    const { realEigenvalues } = new EVD(square(30, (i, j) => (entry(i, j) * unit(i)) / unit(j)));
    expect(Math.max(...realEigenvalues)).to.be.closeTo(-0.49111631552783, 1e-12);
  });

  it('finds the six poles of a Butterworth filter, below the crossover', () => {
    const cutoff = 2000 * Math.PI;
    const coefficients = [1];
    for (let k = 1; k <= 6; k++) {
      const ratio = Math.cos(((k - 1) * Math.PI) / 12) / Math.sin((k * Math.PI) / 12);
      coefficients.push(coefficients[k - 1] * ratio * cutoff);
    }
    const f = new EVD(square(6, (i, j) => (i === 0 ? -coefficients[j + 1] : +(i === j + 1))));
    const sizes = f.realEigenvalues.map((re, j) => Math.hypot(re, f.imaginaryEigenvalues[j]));
    expectClose(sizes, Array(6).fill(cutoff), 1e-13);
  });
});

describe("a drop-in on this package's own Matrix", () => {
  it('takes it wherever it takes a matrix, at any size', () => {
    expect(new SVD(OwnMatrix.identity(3)).diagonal).to.deep.equal([1, 1, 1]);
    for (const n of [3, 50]) {
      const own = random(n, n).transpose().mul(random(n, n));
      const theirs = new Matrix(own.toArray());
      const programs = [
        ...[ml.QR, ml.LU, ml.CHO, SVD, EVD].map((Class) => (a) => new Class(a)),
        ...[ml.inverse, ml.pseudoInverse, ml.determinant].map((call) => (a) => call(a)),
        (a) => ml.solve(a, a),
        (a) => theirs.mmul(a),
      ];
      for (const program of programs) {
        expect(JSON.stringify(program(own))).to.equal(JSON.stringify(program(theirs)));
      }
      expectClose(new SVD(own).diagonal, svdvals(own));
    }
  });
});
