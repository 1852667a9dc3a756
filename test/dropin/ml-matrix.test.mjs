// Differential tests: the same program runs on the original and on the drop-in.
import { createRequire } from 'node:module';
import { expect } from 'chai';
import fc from 'fast-check';
import * as dropIn from 'householder/ml-matrix';
import { accelerateMl } from '../../dist/dropin/ml-accelerate.js';
import { dense, Dense } from '../support/dense.mjs';
import { expectClose } from '../support/expect.mjs';
import { forcingNative, pristineMl } from '../support/ml.mjs';
import { lowRank, random } from '../support/random.mjs';

const rows = (m, n, seed) => random(m, n, 'float64', seed).toArray();

function outcome(ml, program) {
  const { warn } = console;
  const warnings = [];
  console.warn = (message) => warnings.push(message);
  try {
    return { value: program(ml), warnings };
  } catch (error) {
    return { error: `${error.name}: ${error.message}`, warnings };
  } finally {
    console.warn = warn;
  }
}

function expectSameValue(ml, found, expected, label) {
  if (expected?.klass === 'Matrix') {
    expect(found, label).to.be.instanceOf(ml.Matrix);
    expect([found.rows, found.columns], label).to.deep.equal([expected.rows, expected.columns]);
    return expectSameValue(ml, found.to1DArray(), expected.to1DArray(), label);
  }
  expect(found?.constructor, label).to.equal(expected?.constructor);
  const numbers = typeof expected === 'number' ? [expected] : expected;
  if (!numbers?.every?.(Number.isFinite)) return expect(found, label).to.deep.equal(expected);
  return expectClose(found, expected, 1e-7, label);
}

/** Each shape is above the crossover. A rank of 0 stands for full rank. */
const inputs = fc
  .tuple(
    fc.integer({ min: 47, max: 54 }),
    fc.constantFrom(0, 0, 9, 40, -7),
    fc.constantFrom(0, 0, 0, 1, 20),
    fc.nat(1e6),
  )
  .map(([n, taller, rank, seed]) =>
    rank ? lowRank(n + taller, n, rank, 'float64', seed).toArray() : rows(n + taller, n, seed),
  );
const forAll = (check, numRuns = 14) =>
  fc.assert(
    fc.property(inputs, (a) => void check(a)),
    { seed: 5, numRuns, endOnFailure: true },
  );
const isFullRank = (ml, a) => new ml.SVD(a, { autoTranspose: true }).condition < 1e8;

const copies = [['the installed ml-matrix', dropIn, pristineMl()]];
for (const version of ['6.5', '6.13']) {
  const [older, original] = [0, 1].map(() => pristineMl(`ml-matrix-${version}`));
  copies.push([
    `ml-matrix ${version}`,
    { ...older, ...accelerateMl(older, `${version}.0`) },
    original,
  ]);
}

for (const [name, fast, original] of copies) {
  function same(program, label = String(program)) {
    const [found, expected] = [outcome(fast, program), outcome(original, program)];
    expect([found.error, found.warnings], label).to.deep.equal([expected.error, expected.warnings]);
    expectSameValue(fast, found.value, expected.value, label);
  }

  /** Compares every getter and method of the original class, but those in `except`. */
  function sameMembers(className, a, { options, except = [] } = {}) {
    const made = new Map(
      [fast, original].map((ml) => [ml, outcome(ml, () => new ml[className](a, options))]),
    );
    expect(made.get(fast).error).to.equal(made.get(original).error);
    expect(made.get(fast).warnings).to.deep.equal(made.get(original).warnings);
    if (made.get(original).error) return undefined;
    const of = (ml) => made.get(ml).value;
    expect(of(fast)).to.be.instanceOf(fast[className]);
    expect(Object.keys(of(fast))).to.deep.equal(Object.keys(of(original)));
    for (const [member, { get }] of Object.entries(
      Object.getOwnPropertyDescriptors(original[className].prototype),
    )) {
      if (member === 'constructor' || except.includes(member)) continue;
      if (get) same((ml) => of(ml)[member], member);
      else if (member === 'solveForDiagonal')
        same((ml) => of(ml)[member](rows(1, a.length)[0]), member);
      else
        for (const [extra, count] of [
          [0, 1],
          [0, 30],
          [1, 2],
        ])
          same((ml) => of(ml)[member](new ml.Matrix(rows(a.length + extra, count))), member);
    }
    return of(fast);
  }

  describe(`the drop-in for ${name}`, () => {
    it('has the same QrDecomposition and LuDecomposition', () => {
      forAll((a) =>
        ['QrDecomposition', 'LuDecomposition'].forEach((className) => sameMembers(className, a)),
      );
    });

    it('has the same LU of a matrix that is large, tall or wide', () => {
      for (const a of [rows(531, 530), rows(2700, 101), rows(49, 5400)])
        same((ml) => new ml.LU(a).LU);
      const [a, b] = [rows(520, 520), rows(520, 70)];
      same((ml) => ml.solve(a, b));
    });

    it('reflects where LAPACK does not, and has the fields of the original', () => {
      expectClose(
        new fast.QR([
          [6, 1],
          [8, 7],
        ]).upperTriangularMatrix.to2DArray(),
        [
          [-10, -6.2],
          [0, -3.4],
        ],
      );
      const triangle = rows(50, 50).map((row, i) =>
        row.map((x, j) => (j < i ? 0 : j === i ? 9 * Math.sign(x) : x)),
      );
      for (const a of [triangle, original.Matrix.eye(60, 50).to2DArray(), rows(3000, 8)]) {
        sameMembers('QrDecomposition', a);
        same((ml) => new ml.QR(a).QR);
      }
    });

    it('has the same CholeskyDecomposition', () => {
      forAll((a) => {
        const gram = new fast.Matrix(a).transpose().mmul(a);
        expect(gram.isSymmetric()).to.equal(true);
        for (const input of [a, gram.to2DArray(), gram.neg().to2DArray()])
          sameMembers('CholeskyDecomposition', input);
      });
    });

    it('has the same SingularValueDecomposition, up to the signs of its vectors', () => {
      const vectors = ['leftSingularVectors', 'rightSingularVectors'];
      forAll((a) => {
        const full = isFullRank(original, a);
        // These divide by singular values that are rounding error.
        const except = [
          ...vectors,
          ...(full ? [] : ['condition', 'solve', 'solveForDiagonal', 'inverse']),
        ];
        sameMembers('SVD', a, { except });
        const {
          leftSingularVectors: u,
          rightSingularVectors: v,
          diagonalMatrix: s,
        } = sameMembers('SVD', a, { options: { autoTranspose: true }, except });
        expectClose(u.mmul(s).mmul(v.transpose()).to2DArray(), a);
        expectClose(v.transpose().mmul(v).to2DArray(), Dense.identity(s.rows));
        for (const [left, right] of full
          ? [
              [true, true],
              [false, true],
              [true, false],
              [false, false],
            ]
          : []) {
          const options = {
            autoTranspose: true,
            computeLeftSingularVectors: left,
            computeRightSingularVectors: right,
          };
          for (const side of vectors) same((ml) => new ml.SVD(a, options)[side].abs(), side);
        }
      }, 8);
    });

    it('has the same EigenvalueDecomposition, up to what the algorithm decides', () => {
      forAll((a) => {
        if (a.length !== a[0].length) return sameMembers('EVD', a);
        const symmetric = new original.Matrix(a).transpose().add(a).to2DArray();
        const except = ['eigenvectorMatrix'];
        sameMembers('EVD', a, { options: { assumeSymmetric: true }, except });
        sameMembers('EVD', symmetric, { except });
        if (isFullRank(original, a)) {
          same((ml) => new ml.EVD(symmetric).eigenvectorMatrix.abs());
          for (const part of ['realEigenvalues', 'imaginaryEigenvalues'])
            same((ml) => new ml.EVD(a)[part].sort((x, y) => x - y));
        }
        const { eigenvectorMatrix: v, diagonalMatrix: d } = new fast.EVD(a);
        return expectClose(dense(a).mul(v.to2DArray()), v.mmul(d).to2DArray());
      });
    });

    it('has the same functions and products', () => {
      forAll((a) => {
        const [m, n] = [a.length, a[0].length];
        for (const useSVD of isFullRank(original, a) ? [false, true] : [false]) {
          same((ml) => ml.solve(a, rows(m, 3), useSVD));
          same((ml) => ml.solve(a, rows(m + 1, 3), useSVD));
          same((ml) => ml.inverse(a, useSVD));
          same((ml) => ml.pseudoInverse(a, useSVD ? undefined : 1e-3));
        }
        same((ml) => ml.determinant(a));
        same((ml) => new ml.Matrix(a).mmul(rows(n, 33)));
        same((ml) => new ml.MatrixTransposeView(new ml.Matrix(a)).mmul(ml.wrap(a)));
        for (const extra of [-1, 1]) same((ml) => new ml.Matrix(a).mmul(rows(n + extra, 33)));
        same((ml) => ml.covariance(a));
        same((ml) => new ml.Matrix(a).gram?.());
        same((ml) => new ml.Matrix(a).mmulByTranspose?.(rows(1, n)[0]));
      });
    });

    it('leaves odd input to the original', () => {
      const withEntry = (value) =>
        rows(50, 50).map((row, i) => (i === 7 ? row.with(3, value) : row));
      const repeatedRow = rows(50, 50).with(9, rows(50, 50)[4]);
      for (const a of [
        withEntry(NaN),
        withEntry(Infinity),
        withEntry('1'),
        repeatedRow,
        rows(50, 50).with(9, [1]),
        [],
        null,
        7,
      ]) {
        same((ml) => ml.inverse(a));
        same((ml) => ml.determinant(a));
        same((ml) => new ml.QR(a).upperTriangularMatrix);
        same((ml) => new ml.Matrix(rows(50, 50)).mmul(a));
      }
      same((ml) => ml.QR(rows(50, 50)));
    });

    it('can be subclassed', () => {
      same((ml) => new (class extends ml.QR {})(rows(50, 45)).orthogonalMatrix);
      class Mine extends fast.LU {}
      for (const n of [3, 50]) expect(new Mine(rows(n, n))).to.be.instanceOf(Mine);
    });

    it('really is native above the crossover', () => {
      const a = new fast.Matrix(rows(60, 60)).transpose().mmul(rows(60, 60)).to2DArray();
      const differs = (program) =>
        JSON.stringify(program(fast)) !== JSON.stringify(program(original));
      const onOurKernels = [
        (ml) => new ml.QR(a).upperTriangularMatrix,
        (ml) => new ml.LU(a),
        (ml) => new ml.CHO(a),
        (ml) => ml.inverse(a),
        (ml) => new ml.SVD(a),
        (ml) => new ml.EVD(a),
      ];
      expect(onOurKernels.map(differs)).to.deep.equal(Array(6).fill(true));
    });

    it('drops the singular values that the original drops', () => {
      for (let seed = 0; seed < 6; seed++) {
        const a = rows(30, 30, seed).with(4 * seed, Array(30).fill(0));
        same((ml) => ml.pseudoInverse(a));
      }
    });

    it('gives a matrix and its transpose the same singular vectors', () => {
      const a = new fast.Matrix(rows(40, 25));
      const [tall, wide] = [a, a.transpose()].map((x) => new fast.SVD(x, { autoTranspose: true }));
      expect(wide.leftSingularVectors).to.deep.equal(tall.rightSingularVectors);
    });

    it('is native for a product with a long inner side', () => {
      const [a, b] = [rows(9, 20_000), rows(20_000, 9)];
      const [ours, theirs] = [fast, original].map((ml) => new ml.Matrix(a).mmul(b).to1DArray());
      expectClose(ours, theirs);
      expect(ours).to.not.deep.equal(theirs);
    });

    it('is the same on small, degenerate and deficient input, when made to be native', () => {
      forcingNative((a) => {
        const [m, n] = [a.length, a[0].length];
        const gram = new original.Matrix(a).transpose().mmul(a).to2DArray();
        sameMembers('QrDecomposition', a);
        sameMembers('CholeskyDecomposition', gram);
        same((ml) => new ml.LU(a).isSingular());
        same((ml) => new ml.SVD(a, { autoTranspose: true }).diagonal);
        same((ml) => new ml.EVD(gram).realEigenvalues);
        for (const name of ['inverse', 'determinant']) same((ml) => ml[name](a));
        for (const threshold of [undefined, 1e-8]) same((ml) => ml.pseudoInverse(a, threshold));
        same((ml) => ml.solve(a, rows(m, 2)));
        same((ml) => new ml.Matrix(a).mmul(rows(n, 2)));
      });
    });
  });
}

describe('householder/ml-matrix', () => {
  it('has the same exports by import and by require', async () => {
    const required = createRequire(import.meta.url)('householder/ml-matrix');
    for (const name of Object.keys(await import('ml-matrix'))) {
      if (name === 'module.exports') continue;
      expect(dropIn[name], name).to.be.a('function').and.equal(required[name]);
    }
    expect([dropIn.default, dropIn.QR, dropIn.QR.name]).to.deep.equal([
      dropIn.Matrix,
      dropIn.QrDecomposition,
      'QrDecomposition',
    ]);
  });
});
