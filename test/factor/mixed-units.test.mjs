import { expect } from 'chai';
import { eigh, eigvalsh, lstsq, Matrix, pinv, svd, svdvals } from 'householder';
import { dense } from '../support/dense.mjs';
import { expectClose } from '../support/expect.mjs';
import { fixture } from '../support/fixtures.mjs';
import { build, hermitian, random } from '../support/random.mjs';
import { expectEigh, expectSvd, scaled, worstRelativeError } from '../support/spectral.mjs';

const { mixedSvd, mixedEigh } = fixture('spectral');

describe('singular values in mixed units', () => {
  for (const { seed, size, side, pattern, isComplex, exponents, condition, values } of mixedSvd) {
    const span = Math.max(...exponents) - Math.min(...exponents);
    it(`keep their digits: ${size.join('×')}, ${side} ${pattern} over 2^${span}`, () => {
      const b = random(...size, isComplex ? 'complex128' : 'float64', seed);
      const a = scaled(b, (i, j) => 2 ** exponents[side === 'rows' ? i : j]);
      for (const input of [a, a.adjoint()]) {
        const f = svd(input);
        expect(f.route).to.equal('jacobi');
        expectSvd(input, f);
        for (const found of [f.S, svdvals(input)]) {
          expect(worstRelativeError(found, values)).to.be.at.most(
            (32 + condition) * Number.EPSILON,
          );
        }
      }
    });
  }

  it('keep their digits in single precision', () => {
    for (const [m, n] of [
      [20, 20],
      [3000, 9],
    ]) {
      const a = scaled(
        random(m, n, 'float32').add(Matrix.identity(m, n, { dtype: 'float32' }).scale(6)),
        (_, j) => 2 ** (4 * ((7 * j) % n)),
      );
      const exact = svdvals(Matrix.from(a, { dtype: 'float64' }));
      expect(worstRelativeError(svdvals(a), Array.from(exact))).to.be.below(2e-6);
    }
  });

  it('give each unknown as lstsq does, with dependent columns too', () => {
    const units = [1e12, 1, 1e-9, 1e5, 1e12];
    for (const rows of [5, 40, 4000]) {
      const full = scaled(random(rows, 5), (_, j) => units[j]);
      const dependent = build(rows, 5, (i, j) => (j === 4 ? 2 * full.get(i, 0) : full.get(i, j)));
      for (const [a, rank] of [
        [full, 5],
        [dependent, 4],
      ]) {
        const [f, b] = [svd(a), random(rows, 1)];
        const inUnits = (x) => scaled(x, (i) => units[i]);
        expect(f.rank).to.equal(rank);
        for (const x of [f.solve(b), pinv(a).mul(b)])
          expectClose(inUnits(x), inUnits(lstsq(a, b).x), 1e-11);
      }
    }
  });

  it('solve a system whose rows are in mixed units, tall or wide', () => {
    for (const [m, n] of [
      [8, 8],
      [12, 6],
      [5, 9],
    ]) {
      const a = scaled(random(m, n), (i) => 10 ** ((5 * i) % 13));
      const b = a.mul(random(n, 1));
      expectClose(svd(a).solve(b), lstsq(a, b).x, 1e-11);
    }
  });
});

describe('Hermitian eigenvalues in mixed units', () => {
  for (const { pattern, firstRow, exponents, condition, values } of mixedEigh) {
    it(`keep their digits: order ${values.length}, ${pattern}`, () => {
      const n = values.length;
      const a = build(
        n,
        n,
        (i, j) => firstRow[Math.abs(i - j)] * 2 ** (exponents[i] + exponents[j]),
      );
      // Turning the phase of each variable changes no eigenvalue.
      const turned = build(
        n,
        n,
        (i, j) => ({
          re: a.get(i, j) * [1, 0, -1, 0][(i - j) & 3],
          im: a.get(i, j) * [0, 1, 0, -1][(i - j) & 3],
        }),
        'complex128',
      );
      const negated = eigvalsh(a.scale(-1))
        .map((x) => -x)
        .reverse();
      const f = eigh(a);
      expect(f.route).to.equal('jacobi');
      expectEigh(a, f);
      expectEigh(turned, eigh(turned));
      for (const found of [f.values, eigvalsh(a), eigvalsh(turned), negated]) {
        expect(worstRelativeError(found, values)).to.be.at.most((64 + condition) * Number.EPSILON);
      }
    });
  }

  const withTimeStamp = (place, n = 20) =>
    build(
      n,
      n,
      (i, j) => 0.5 ** Math.abs(i - j) * (i === place ? 1e9 : 1) * (j === place ? 1e9 : 1),
    );

  it('gives a covariance with a time stamp its least variance, in any order', () => {
    const a = withTimeStamp(19);
    for (const shift of [0, 1, 9, 19]) {
      const moved = build(20, 20, (i, j) => a.get((i + shift) % 20, (j + shift) % 20));
      expect(eigvalsh(moved)[0]).to.be.closeTo(0.335230175535262, 2e-15);
    }
  });

  it('gives a singular covariance no negative variance, and keeps the others', () => {
    const a = withTimeStamp(3, 8);
    const twice = build(9, 9, (i, j) => a.get(i < 8 ? i : 3, j < 8 ? j : 3));
    const merged = scaled(a, (i, j) => (i === 3 ? Math.SQRT2 : 1) * (j === 3 ? Math.SQRT2 : 1));
    const f = eigh(twice);
    expectEigh(twice, f);
    expect(f.values[0]).to.equal(0);
    expect(worstRelativeError(f.values.subarray(1), Array.from(eigvalsh(merged)))).to.be.below(
      1e-13,
    );
  });

  it('keeps the small values of an indefinite matrix with a large variable anywhere', () => {
    for (const place of [0, 14, 29]) {
      const b = hermitian(30).set(place, place, 1);
      const a = scaled(b, (i, j) => (i === place ? 1e9 : 1) * (j === place ? 1e9 : 1));
      // They are those of the Schur complement, to one part in 1e17.
      const rest = (i) => i + (i >= place);
      const complement = build(
        29,
        29,
        (i, j) => b.get(rest(i), rest(j)) - b.get(rest(i), place) * b.get(place, rest(j)),
      );
      const f = eigh(a);
      expect(f.route).to.equal('qr-iteration');
      expectEigh(a, f);
      expectClose(f.values.subarray(0, 29), eigvalsh(complement), 1e-13);
    }
  });

  it('solves A·v = λ·B·v alike in any units', () => {
    const [a, b] = [hermitian(12), withTimeStamp(-1, 12)];
    const inUnits = (matrix) => scaled(matrix, (i, j) => 1e4 ** ((i % 5) + (j % 5)));
    expectClose(eigvalsh(inUnits(a), { B: inUnits(b) }), dense(eigvalsh(a, { B: b })), 1e-14);
  });
});
