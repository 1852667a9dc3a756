// Tall problems on both sides of the condition number at which lstsq leaves reflectors out.
import { expect } from 'chai';
import { lstsq, lstsqAsync, Matrix, qr } from 'householder';
import { fromColumns, range } from '../support/designs.mjs';
import { ExactProblem } from '../support/exact.mjs';
import { expectClose, expectCode, expectSameBits } from '../support/expect.mjs';
import { generator, random } from '../support/random.mjs';

const [M, N] = [1601, 16];
const EPS = Number.EPSILON;

/** Each kind gives an entry from a random number, the first column's entry, and a closeness. */
const KINDS = {
  offsets: ({ x, j, gap }) => (j === 0 ? 1 : 1 + gap * x),
  twins: ({ x, first, j, gap }) => (j === N - 1 ? first + gap * x : x),
  units: ({ x, first, j, gap }) => (j % 4 === 3 ? 1e20 * first + gap * x : x) * 10 ** (3 * j - 20),
  // The rows that a sample would take look well conditioned, and a few between them are not.
  hidden: ({ x, i, gap }) => (i % 400 === 200 ? 30 / gap : 0) + x,
};

function problem(kind, gap, noise) {
  const next = generator(Math.round(1 / gap));
  const columns = [range(M, next)];
  for (let j = 0; j < N; j++) {
    const entry = (i) => KINDS[kind]({ x: next(), first: columns[0][i], i, j, gap });
    columns[j] = range(M, entry);
  }
  const norms = columns.map((column) => Math.hypot(...column));
  const x = norms.map((norm) => next() / norm);
  const b = range(M, (i) => columns.reduce((sum, a, j) => sum + a[i] * x[j], noise * next()));
  return { a: fromColumns(columns), b, norms };
}

describe('lstsq on a tall matrix of many columns', () => {
  for (const kind of Object.keys(KINDS)) {
    it(`is as accurate as a QR at any condition number, with ${kind}`, () => {
      const ratios = [];
      const routes = new Set();
      for (const gap of [1, 1e-2, 1e-3, 4e-4, 2e-4, 1e-5]) {
        for (const noise of [0, 1e-6, 1]) {
          const { a, b, norms } = problem(kind, gap, noise);
          const exact = new ExactProblem(a, b);
          const [wanted, least] = [exact.basic, exact.leastResidual];
          const errorOf = (x) => Math.hypot(...wanted.map((value, j) => (x[j] - value) * norms[j]));
          const { x, rank, residualNorm, route } = lstsq(a, b);
          routes.add(route);
          const rounding =
            20 * EPS * Math.hypot(...b, ...wanted.map((value, j) => value * norms[j]));
          expect(rank).to.equal(N);
          expect(exact.residualOf(x)).to.be.closeTo(least, rounding);
          expect(residualNorm).to.be.closeTo(least, rounding);
          ratios.push(errorOf(x) / errorOf(qr(a).solve(b)));
        }
      }
      expect([...routes])
        .to.include('normal-equations')
        .and.to.have.length.above(1);
      ratios.sort((p, q) => p - q);
      expect(ratios[ratios.length >> 1]).to.be.below(1.5);
      expect(ratios.at(-1)).to.be.below(30);
    });
  }

  it('gives the same bits in any layout, and off the event loop', async () => {
    const [a, b] = [random(3001, 43), random(3001, 3, 'float64', 2)];
    const { x, residualNorm } = lstsq(a, b);
    expectClose(x, qr(a).solve(b), 1e-14);
    for (const found of [lstsq(a.toArray(), b), await lstsqAsync(a, b)]) {
      expectSameBits(found.x, x);
      expectSameBits(found.residualNorm, residualNorm);
    }
  });

  it('takes weights, zeros among them', () => {
    const { a, b } = problem('offsets', 0.1, 1);
    const weights = range(M, (i) => i % 4);
    const exact = new ExactProblem(a, b, weights);
    const { x, residualNorm, route } = lstsq(a, b, { weights });
    expect(route).to.equal('normal-equations');
    expectClose(x, exact.basic, 1e-13);
    expect(residualNorm / exact.leastResidual).to.be.closeTo(1, 1e-14);
  });

  it('keeps its digits where the squares of A or of b leave the range', () => {
    const { a, b } = problem('twins', 1, 1);
    const expected = lstsq(a, b);
    for (const [ofA, ofB] of [
      [520, 0],
      [-530, 0],
      [0, 520],
      [0, -530],
      [-300, -300],
      [300, -300],
    ]) {
      const scaled = Matrix.from({
        data: a.data.map((v) => v * 2 ** ofA),
        shape: [M, N],
        order: 'column-major',
      });
      const { x, residualNorm } = lstsq(
        scaled,
        b.map((v) => v * 2 ** ofB),
      );
      expectClose(
        x.map((v) => v * 2 ** (ofA - ofB)),
        expected.x,
        1e-14,
      );
      expect(residualNorm / 2 ** ofB / expected.residualNorm).to.be.closeTo(1, 1e-14);
    }
  });

  it('follows tol, and names an entry that is not finite', () => {
    const { a, b } = problem('twins', 1e-2, 1);
    expect([lstsq(a, b).rank, lstsq(a, b, { tol: 0.1 }).rank]).to.deep.equal([N, N - 1]);
    expectCode(() => lstsq(a, b.with(200, NaN)), 'ERR_NOT_FINITE', /NaN at row 200/);
    a.data[200 + 5 * M] = Infinity;
    for (const given of [a, a.toArray()])
      expectCode(() => lstsq(given, b), 'ERR_NOT_FINITE', /Infinity at row 200, column 5/);
  });
});
