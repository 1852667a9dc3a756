import { expect } from 'chai';
import { qr, svdvals } from 'householder';
import { accelerate } from 'householder/mathjs';
import { all, create } from 'mathjs';
import { range } from '../support/designs.mjs';
import { expectCode } from '../support/expect.mjs';
import { complexRows, expectNear, fast, onBoth, original, realRows } from '../support/mathjs.mjs';

const { add, complex, ctranspose, multiply, norm, transpose } = fast;

const square = (n, entry) => range(n, (i) => range(n, (j) => entry(i, j)));
const eye = (n, scale = 1) => square(n, (i, j) => (i === j ? scale : 0));
const CYCLE = square(3, (i, j) => +(i === (j + 1) % 3));
const FORMS = [(math, x) => x, (math, x) => math.matrix(x)];

/** Jordan blocks, each given as [eigenvalue, order]. */
function jordan(...blocks) {
  const rows = blocks.flatMap(([value, order]) => range(order, (k) => [value, k + 1 < order]));
  return square(rows.length, (i, j) => (i === j ? rows[i][0] : +(j === i + 1 && rows[i][1])));
}

function rotated(a, seed) {
  const q = qr(realRows(a.length, a.length, seed))
    .Q.toMatrix()
    .toArray();
  return multiply(q, a, transpose(q));
}

const inUnits = (a, unit) => square(a.length, (i, j) => (a[i][j] * unit(i)) / unit(j));

/** Also checks each vector, and the order of the values. */
function checkedEigs(a) {
  const result = fast.eigs(a);
  const sizes = result.values.map((value) => fast.abs(value));
  expect(sizes).to.have.length(a.length);
  sizes.slice(1).forEach((size, j) => expect(size).to.be.at.least(sizes[j] * (1 - 1e-15)));
  for (const { value, vector } of result.eigenvectors) {
    expect(norm(vector)).to.be.closeTo(1, 1e-13);
    const residual = fast.subtract(multiply(a, vector), multiply(value, vector));
    expect(norm(residual)).to.be.at.most(1e-13 * norm(a, 'fro'));
  }
  return result;
}

describe("mathjs's eigs", () => {
  it('solves a symmetric 2×2 whose entries are of any size', () => {
    const sizes = [0, 1, -1, 3, 1e-9, -1e-100, 1e100];
    for (const a of sizes) {
      for (const b of sizes) {
        for (const d of sizes) {
          const [first, second] = checkedEigs([
            [a, b],
            [b, d],
          ]).eigenvectors;
          expect(fast.dot(first.vector, second.vector)).to.be.closeTo(0, 1e-15);
        }
      }
    }
  });

  it('has the same shapes, types and values, with each form of its options', () => {
    const a = realRows(4, 4);
    const inputs = [
      [[7]],
      add(a, transpose(a)),
      add(a, transpose(a)).map((row) => row.map((x) => complex(x, 0))),
      [[-2, -2, 4], [-4, 1, 2], [2, 2, 5]], // prettier-ignore
      [[1, -2], [3, 1]], // prettier-ignore
      complexRows(2, 2),
    ];
    const options = [[], [1e-13], [original.bignumber(1e-13)], [{}], [{ precision: 1e-13 }]];
    for (const input of inputs) {
      for (const form of FORMS) {
        for (const rest of [...options, [{ eigenvectors: false }]]) {
          const isSymmetric = original.deepEqual(input, transpose(input));
          if (rest[0]?.isBigNumber && !isSymmetric) continue; // mathjs cannot compare the two types.
          const run = (math) => math.eigs(form(math, input), ...rest);
          // The entries of mathjs's complex vectors are a mix of types.
          const kept = (f) => (isSymmetric ? f : [f.values, Object.keys(f).length]);
          onBoth((math) => kept(run(math)));
          expectNear(run(fast).values, run(original).values, 1e-10);
        }
      }
      checkedEigs(input);
    }
    expect(() => fast.eigs(CYCLE).vectors).to.throw('replaced with eigs(M).eigenvectors');
    expect(
      fast.evaluate('eigs(A)', { A: fast.matrix(CYCLE) }).eigenvectors[0].vector.isMatrix,
    ).to.equal(true);
  });

  it('finds the cube roots of 1, and solves random matrices on which mathjs gives up', () => {
    const roots = checkedEigs(CYCLE).values.toSorted((x, y) => fast.im(x) - fast.im(y));
    expectNear(roots, [complex(-0.5, -Math.sqrt(0.75)), 1, complex(-0.5, Math.sqrt(0.75))]);
    expect(roots.map((root) => fast.typeOf(root))).to.deep.equal(['Complex', 'number', 'Complex']);
    const z = complexRows(9, 9);
    for (const a of [realRows(20, 20), realRows(20, 20, 5), z, add(z, ctranspose(z))])
      expect(checkedEigs(a).eigenvectors).to.have.length(a.length);
  });

  it('takes a matrix as symmetric within the precision, but not a tiny one that is not', () => {
    const nearly = [[1, 1e-7], [-1e-7, 1]]; // prettier-ignore
    expect(fast.eigs(nearly, 1e-6).values).to.deep.equal([1, 1]);
    expectNear(fast.eigs(nearly).values, [complex(1, 1e-7), complex(1, -1e-7)]);
    const { values } = fast.eigs([[0, 1e-14], [-1e-14, 0]]); // prettier-ignore
    expectNear(multiply(values, 1e14), [complex(0, 1), complex(0, -1)]);
  });

  it('gives a defective value one vector for each Jordan block, in any basis and units', () => {
    // prettier-ignore
    const structures = [
      [[2, 2]], [[2, 3]], [[0, 4]], [[2, 2], [2, 1]], [[2, 2], [2, 2]], [[2, 3], [2, 1], [5, 1]],
      [[1, 1], [2, 2], [-3, 3]], [[1, 1], [1, 1], [4, 2]],
    ];
    for (const blocks of structures) {
      const plain = jordan(...blocks);
      const mixed = inUnits(rotated(plain, 3), (i) => 1e3 ** i);
      for (const a of [plain, transpose(plain), rotated(plain, 1), rotated(plain, 2), mixed]) {
        const { values, eigenvectors } = checkedEigs(a);
        expect(eigenvectors, JSON.stringify(blocks)).to.have.length(blocks.length);
        expectNear(add(values, 9), add(fast.diag(plain), 9));
        expect(fast.eigs(a, { eigenvectors: false })).to.deep.equal({ values });
      }
    }
    const spiral = [[1, -2, 1, 0], [2, 1, 0, 1], [0, 0, 1, -2], [0, 0, 2, 1]]; // prettier-ignore
    expect(checkedEigs(rotated(spiral)).eigenvectors).to.have.length(2);
    expect(checkedEigs(rotated(jordan([complex(1, 1), 3]))).eigenvectors).to.have.length(1);
    onBoth((math) => math.eigs(jordan([2, 3])));
  });

  it('gives a repeated value that is not defective all its vectors', () => {
    const rankOne = square(30, (i, j) => (i + 1) * Math.sin(j));
    for (const a of [rankOne, square(6, (i, j) => 6 * i + j + 1)]) {
      const vectors = checkedEigs(a).eigenvectors.map(({ vector }) => vector);
      expect(vectors).to.have.length(a.length);
      expect(svdvals(vectors).at(-1)).to.be.above(1e-7);
    }
  });

  it('does not join values that are only close', () => {
    const triangle = (gap) => [[1, 1], [0, 1 + gap]]; // prettier-ignore
    expect(checkedEigs(triangle(1e-10)).values).to.deep.equal([1, 1 + 1e-10]);
    expectNear(checkedEigs(rotated(triangle(1e-5))).values, [1, 1 + 1e-5], 1e-9);
    const a = realRows(12, 12);
    const { values } = fast.eigs(inUnits(a, (i) => 1e3 ** i));
    expectNear(values, fast.eigs(a).values);
  });
});

describe("mathjs's schur", () => {
  it('has the same shapes, and a T that has converged', () => {
    for (const form of FORMS) onBoth((math) => math.schur(form(math, realRows(3, 3))));
    for (const a of [[[5]], CYCLE, realRows(20, 20), complexRows(6, 6)]) {
      const { U, T } = fast.schur(a);
      expectNear(multiply(U, T, ctranspose(U)), a);
      expectNear(multiply(ctranspose(U), U), eye(a.length));
      const isEmpty = (i, j) => i >= a.length || fast.abs(T[i][j]) === 0;
      square(a.length, (i, j) => expect(i < j + 2 || isEmpty(i, j)).to.equal(true));
      range(a.length, (j) => expect(isEmpty(j + 1, j) || isEmpty(j + 2, j + 1)).to.equal(true));
    }
  });
});

describe("mathjs's sylvester and lyap", () => {
  it('have the same shapes and signs', () => {
    const [a, b, c] = [[[-2, 0], [1, -4]], [[7, 1], [0, 5]], [[3, 1], [2, 3]]]; // prettier-ignore
    for (const first of FORMS) {
      for (const second of FORMS) {
        expectNear(...onBoth((math) => math.lyap(first(math, a), second(math, c))), 1e-3);
        for (const third of FORMS) {
          const solve = (math) => math.sylvester(first(math, a), second(math, b), third(math, c));
          expectNear(...onBoth(solve), 1e-3);
        }
      }
    }
    expectNear(fast.sylvester(eye(3, 2), CYCLE, eye(3))[0], [4 / 9, 1 / 9, -2 / 9], 1e-15);
  });

  it('solve real and complex equations of any shape', () => {
    for (const [m, n] of [
      [1, 1],
      [1, 4],
      [5, 1],
      [20, 13],
    ]) {
      // prettier-ignore
      for (const makes of [[realRows, realRows], [realRows, complexRows], [complexRows, realRows]]) { // prettier-ignore
        const [a, b, c] = [makes[0](m, m, 1), realRows(n, n, 2), makes[1](m, n, 3)];
        const x = fast.sylvester(a, b, c);
        expectNear(add(multiply(a, x), multiply(x, b)), c, 1e-11);
        expect(fast.typeOf(x[0][0])).to.equal(makes.includes(complexRows) ? 'Complex' : 'number');
      }
    }
  });

  it('keep every entry accurate in mixed units, and P symmetric', () => {
    const unit = (i) => 1e3 ** ((3 * i) % 8);
    const scaled = (x, power) => square(8, (i, j) => x[i][j] * (unit(i) * unit(j)) ** power);
    const a = add(realRows(8, 8), eye(8, -4));
    const p = fast.lyap(a, eye(8));
    expectNear(add(multiply(a, p), multiply(p, transpose(a))), eye(8, -1));
    expect(p).to.deep.equal(transpose(p));
    expectNear(scaled(fast.lyap(inUnits(a, unit), scaled(eye(8), 1)), -1), p);
    const stiff = fast.lyap([[-1e-10, 0], [0, -1e10]], eye(2, 2)); // prettier-ignore
    expectNear([stiff[0][0] / 1e10, stiff[1][1] * 1e10], [1, 1]);
  });

  it('refuse an equation with no unique solution', () => {
    const refused = (call) => expectCode(call, 'ERR_RANK_DEFICIENT', /no unique solution/);
    refused(() => fast.sylvester(eye(3, -1), CYCLE, eye(3)));
    refused(() => fast.lyap([[0, 1], [-1, 0]], eye(2))); // prettier-ignore
    refused(() => fast.lyap([[0]], [[0]]));
    for (const seed of [1, 2, 3]) {
      const a = realRows(9, 9, seed);
      refused(() => fast.sylvester(a, multiply(rotated(a, 7), -1), eye(9)));
      refused(() => fast.sylvester(rotated(jordan([2, 3]), seed), eye(3, -2), eye(3, 0)));
    }
  });
});

describe("mathjs's eigs, schur, sylvester and lyap", () => {
  it('leave other types and bad input to mathjs', () => {
    const a = [[2, 1], [1, 3]]; // prettier-ignore
    const inputs = [
      ...['bignumber', 'fraction', 'sparse'].map((type) => (math) => math[type](a)),
      (math) => math.multiply(a, math.unit('m')),
      ...[[1, 2], realRows(2, 3), [[1, 2], [3]], [[1, 2], [3, 'x']], [], 7].map((x) => () => x), // prettier-ignore
    ];
    const programs = [
      (math, x) => math.eigs(x),
      (math, x) => math.schur(x),
      (math, x) => math.sylvester(a, a, x),
      (math, x) => math.lyap(x, a),
    ];
    for (const input of inputs) {
      for (const program of programs) {
        const results = onBoth((math) => program(math, input(math)));
        if (results) expect(JSON.stringify(results[0])).to.equal(JSON.stringify(results[1]));
      }
    }
  });

  it('take plain numbers under any number setting', () => {
    const math = accelerate(create(all, { number: 'BigNumber' }));
    expect(math.schur(CYCLE)).to.deep.equal(fast.schur(CYCLE));
  });
});
