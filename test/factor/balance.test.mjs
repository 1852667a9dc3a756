import { expect } from 'chai';
import { balance, balanceAsync, hessenberg, Matrix } from 'householder';
import { dense, Dense, DTYPES } from '../support/dense.mjs';
import { expectClose, expectCode, expectSameBits, reasonOf } from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { kindsOf, mixedUnitPlant } from '../support/general-matrices.mjs';
import { build, random } from '../support/random.mjs';

/** The scales are powers of two, and the matrix is D⁻¹·A·D exactly. */
function expectSimilar(a, { matrix, scale }, label) {
  expect([matrix.dtype, scale.constructor], label).to.deep.equal([a.dtype, a.data.constructor]);
  expect(
    scale.every((x) => 2 ** Math.round(Math.log2(x)) === x),
    label,
  ).to.equal(true);
  const entries = dense(a);
  const expected = Dense.build(a.rows, a.cols, (i, j) => {
    const [{ re, im }, factor] = [entries.get(i, j), scale[j] / scale[i]];
    return { re: re * factor, im: im * factor };
  });
  expect(dense(expected.toMatrix(a.dtype)).minus(matrix).norm(), label).to.equal(0);
}

describe('balance', () => {
  it('is an exact similarity that never raises the norm', () => {
    for (const dtype of DTYPES) {
      for (const n of [0, 1]) expectSimilar(random(n, n, dtype), balance(random(n, n, dtype)));
      for (const [kind, make] of Object.entries(kindsOf(9, dtype))) {
        const a = make();
        expectSimilar(a, balance(a), kind);
        expect(balance(a).matrix.norm(), kind).to.be.at.most(a.norm());
      }
    }
  });

  it("has SciPy's scales", () => {
    for (const { a, scale } of fixture('eigenvalues').balanced)
      expect([...balance(asMatrix(a)).scale]).to.deep.equal(scale);
  });

  it('leaves a symmetric matrix alone, and evens out the whole range of a type', () => {
    const a = random(6, 6);
    expect([...balance(a.add(a.transpose())).scale]).to.deep.equal(Array(6).fill(1));
    for (const [dtype, large, small] of [
      ['float64', 1e308, 1e-308],
      ['float32', 3e38, 1e-38],
    ]) {
      const { matrix, scale } = balance(Matrix.from([[0, large], [small, 0]], { dtype })); // prettier-ignore
      expect(matrix.get(0, 1) / matrix.get(1, 0)).to.be.within(0.4, 2.5);
      expect(scale.every((x) => x > 0 && x < Infinity)).to.equal(true);
    }
  });

  it('makes the frequency response of a badly scaled plant accurate', () => {
    const { a, even, unit } = mixedUnitPlant();
    const n = a.rows;
    const response = (plant, weight) => {
      const shifted = hessenberg(plant.scale(-1)).shift({ re: 0, im: 1 });
      const x = shifted.solve(build(n, 1, weight));
      return build(1, n, (_, j) => 1 / weight(j)).mul(x);
    };
    const { matrix, scale } = balance(a);
    expectClose(
      response(matrix, (i) => unit(i) / scale[i]),
      response(even, () => 1),
      1e-13,
    );
  });

  it('has an async twin that can be cancelled', async () => {
    const { a } = mixedUnitPlant();
    expectSameBits((await balanceAsync(a.toArray())).matrix, balance(a).matrix);
    expect(await reasonOf(balanceAsync(a, { signal: AbortSignal.abort('no') }))).to.equal('no');
  });

  it('refuses bad input', () => {
    expectCode(() => balance(random(2, 3)), 'ERR_DIMENSION_MISMATCH', /square/);
    expectCode(() => balance([[Infinity]]), 'ERR_NOT_FINITE');
    expectCode(() => balance([[1]], { permute: true }), 'ERR_INVALID_INPUT', /permute/);
  });
});
