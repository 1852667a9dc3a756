import { expect } from 'chai';
import { nullSpace, orth, qr } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import { expectClose, expectCode, expectOrthonormal, expectQr } from '../support/expect.mjs';
import { label, LIMITED, PIVOTED } from '../support/paths.mjs';
import { build, conditioned, lowRank, random, randomVector } from '../support/random.mjs';

describe('column pivoting', () => {
  it('destructures into Q, R and the pivot', () => {
    const f = qr(random(4, 3), { pivot: true });
    expect([...f]).to.have.ordered.members([f.Q, f.R, f.pivot]);
  });

  it('always takes the column with the most left in it', () => {
    for (const a of [
      random(260, 250),
      conditioned(230, 210, 1e12),
      random(120, 400, 'complex128'),
    ]) {
      const r = dense(qr(a, { pivot: true }).R);
      const left = new Float64Array(r.cols);
      for (let i = r.rows - 1; i >= 0; i--) {
        for (let j = i; j < r.cols; j++)
          left[j] = Math.hypot(left[j], r.get(i, j).re, r.get(i, j).im);
        expect(Math.max(...left.subarray(i)) / left[i]).to.be.at.most(1 + 1e-6);
      }
    }
  });

  it('has a diagonal that never rises, even where only rounding error is left', () => {
    for (const dtype of DTYPES) {
      for (const a of [
        build(41, 90, () => 1, dtype),
        build(150, 70, (i, j) => 0.1 * ((i % 3) + (j % 2)), dtype),
        lowRank(90, 80, 11, dtype),
      ]) {
        for (const options of PIVOTED) {
          const f = qr(a, options);
          const r = dense(f.R);
          for (let i = 1; i < r.rows; i++) {
            const [before, now] = [i - 1, i].map((at) => Math.abs(r.get(at, at).re));
            // geqp3 keeps no order among denormals.
            const floor = options.method === 'geqrf' ? (eps(dtype) > 1e-9 ? 1e-37 : 1e-307) : 0;
            expect(now).to.be.at.most(before * (1 + 10 * Math.sqrt(eps(dtype))) + floor);
          }
          expectQr(a, f);
        }
      }
    }
  });

  it("picks geqp3's pivots on a large matrix", () => {
    const a = random(330, 300);
    expect(qr(a, { pivot: true }).pivot).to.deep.equal(
      qr(a, { pivot: true, method: 'geqrf' }).pivot,
    );
  });

  for (const options of [...PIVOTED, ...LIMITED]) {
    it(`finds the rank, with ${label(options)}`, () => {
      for (const dtype of DTYPES) {
        for (const [m, n, rank] of [
          [9, 6, 3],
          [6, 9, 2],
          [3000, 12, 5],
          [150, 130, 3],
          [5, 5, 0],
        ]) {
          const a = lowRank(m, n, rank, dtype);
          const f = qr(a, {
            ...options,
            tol: dtype.match(/32|x64/) && options.pivot !== true ? 1e-4 : undefined,
          });
          expect(f.rank, `${m}×${n} ${dtype}`).to.equal(rank);
          expectQr(a, f);
          expectClose(dense(a).mul(f.P), dense(a).columns(f.pivot), 0);
        }
      }
    });
  }

  it('judges an explicit tol against the largest diagonal entry', () => {
    const a = build(3, 3, (i, j) => (i === j ? [1e-9, 1, 1e-3][i] : 0));
    expect([0, 1e-6, 1e-2, 1].map((tol) => qr(a, { pivot: true, tol }).rank)).to.deep.equal([
      3, 2, 1, 0,
    ]);
    expectCode(() => qr(a, { tol: 1e-6 }), 'ERR_INVALID_INPUT', /pivot/);
  });

  it('sees that a small column is the difference of two large ones', () => {
    const [start, length] = [randomVector(40, 1), randomVector(40, 2)].map((v) =>
      v.map((x) => Math.round(1e3 * x)),
    );
    const a = build(40, 3, (i, j) => [1e9 * start[i], 1e9 * start[i] + length[i], length[i]][j]);
    for (const options of PIVOTED) expect(qr(a, options).rank).to.equal(2);
  });

  it('keeps the order when limited, and sends dependent columns back in turn', () => {
    for (const options of LIMITED) {
      for (const [m, n] of [
        [400, 90],
        [30, 90],
      ]) {
        const base = random(m, n);
        const a = build(m, n, (i, j) =>
          j % 5 === 2 ? base.get(i, j - 1) - base.get(i, j - 2) : base.get(i, j),
        );
        const f = qr(a, options);
        const all = Array.from({ length: n }, (_, j) => j);
        const independent = all.filter((j) => j % 5 !== 2);
        expect(f.rank).to.equal(Math.min(m, independent.length));
        const dropped = all.filter((j) => j % 5 === 2 && (m > n || j < independent[m - 1]));
        expect(f.pivot).to.deep.equal([...all.filter((j) => !dropped.includes(j)), ...dropped]);
        expectQr(a, f);
        const b = randomVector(m);
        const x = f.solve(b);
        for (const j of f.pivot.slice(f.rank)) expect(x[j]).to.equal(0);
        expectClose(dense(a).mul(x), f.fitted(b), 1e-10);
      }
    }
  });
});

describe('orth and nullSpace', () => {
  for (const dtype of DTYPES) {
    it(`split the space in ${dtype}`, () => {
      for (const [m, n, rank] of [
        [8, 5, 3],
        [5, 8, 3],
        [4, 4, 4],
        [3, 4, 0],
        [3000, 6, 4],
        [0, 3, 0],
        [3, 0, 0],
      ]) {
        const a = lowRank(m, n, rank, dtype);
        const [range, kernel] = [orth(a), nullSpace(a)];
        expect([range.shape, kernel.shape]).to.deep.equal([
          [m, rank],
          [n, n - rank],
        ]);
        expectOrthonormal(range);
        expectOrthonormal(kernel);
        expectClose(dense(range).mul(dense(range).adjoint().mul(a)), a, 200 * eps(dtype));
        expect(dense(a).mul(kernel).norm()).to.be.at.most(200 * eps(dtype) * dense(a).norm());
      }
    });
  }

  it('take a tolerance', () => {
    const a = Dense.build(2, 2, (i, j) => (i === j ? 1e-9 ** i : 0)).toMatrix('float64');
    expect([
      orth(a).cols,
      orth(a, { tol: 1e-6 }).cols,
      nullSpace(a, { tol: 1e-6 }).cols,
    ]).to.deep.equal([2, 1, 1]);
  });
});
