import { expect } from 'chai';
import { forcingNative } from '../support/ml.mjs';
import {
  complexRows,
  expectNear,
  fast,
  onBoth,
  original,
  partsOf,
  realRows,
} from '../support/mathjs.mjs';

const { complex } = original;
const N = 13;

function same(program) {
  const results = onBoth(program);
  if (!results) return;
  if (partsOf(results[1]).every(Number.isFinite)) expectNear(...results, 1e-9, String(program));
  else expect(String(results[0])).to.equal(String(results[1]));
}

/** Entries are Complex where `isComplex` says so, and 0 where `isZero` does. */
function mixed(isComplex, isZero = () => false) {
  return complexRows(N, N).map((row, i) =>
    row.map((z, j) => (isZero(i, j) ? 0 : isComplex(i, j) ? z : z.re)),
  );
}

const KINDS = [
  complexRows(N, N),
  realRows(N, N),
  mixed((i, j) => i === 3 && j === 5),
  mixed((i, j) => i !== j),
  mixed(
    (i, j) => i === j,
    (i, j) => Math.abs(i - j) > 1,
  ),
  mixed(
    (i) => i < 4,
    (i, j) => i < 4 !== j < 4,
  ),
  mixed(
    () => true,
    (i, j) => i > j,
  ),
  realRows(N, N).map((row) => row.map((x) => complex(x, 0))),
];

describe('householder/mathjs on complex matrices', () => {
  it('has the same results, with numbers and Complex values in the same places', () => {
    const sides = [complexRows(N, N, 1), realRows(N, N, 1), KINDS[2]];
    for (const a of KINDS) {
      for (const form of [(math, x) => x, (math, x) => math.matrix(x)]) {
        same((math) => math.inv(form(math, a)));
        same((math) => math.det(form(math, a)));
        for (const b of sides) {
          same((math) => math.multiply(form(math, a), b));
          same((math) => math.lusolve(form(math, a), b[3]));
        }
      }
    }
    same((math) => math.lusolve(KINDS[0], Array(N).fill(0)));
  });

  it('multiplies by vectors, and keeps a declared datatype', () => {
    for (const a of [complexRows(50, 40), realRows(50, 40)]) {
      for (const vector of [complexRows, realRows].map((make) => (n) => make(1, n)[0])) {
        same((math) => math.multiply(a, vector(40)));
        same((math) => math.multiply(math.matrix(vector(50)), a));
        same((math) => math.multiply(vector(50).with(7, complex(1, 2)), a));
      }
    }
    const declared = (math) => math.matrix(KINDS[0], 'dense', 'Complex');
    same((math) => math.multiply(declared(math), declared(math)));
    same((math) => math.inv(declared(math)));
  });

  it('has the same errors, and leaves other types and exact determinants to mathjs', () => {
    const [a] = KINDS;
    const withLast = (value) => a.with(N - 1, a[N - 1].with(N - 1, value));
    const inputs = [
      a.with(4, Array(N).fill(0)),
      a.slice(1),
      a.with(3, [complex(1, 1)]),
      withLast({ re: 1, im: 2 }),
      withLast(complex(NaN, 1)),
      withLast(original.unit('m')),
      withLast(original.fraction(1, 3)),
      original.sparse(a),
    ];
    const text = (math, name, ...args) => {
      try {
        return math.format(math[name](...args));
      } catch (error) {
        return String(error);
      }
    };
    for (const input of inputs) {
      for (const call of [['inv'], ['det'], ['lusolve', a[0]], ['multiply', a.slice(1)]]) {
        const args = [call[0], input, ...call.slice(1)];
        expect(text(fast, ...args)).to.equal(text(original, ...args));
      }
    }
    const integers = a.map((row) => row.map((z) => z.round()));
    expect(String(fast.det(integers))).to.equal(String(original.det(integers)));
  });

  it('is the same on small and degenerate input, when made to be native', () => {
    forcingNative((real) => {
      const a = real.map((row, i) => row.map((x) => (i === 0 ? x : complex(x, 2 * x))));
      same((math) => math.inv(a));
      same((math) => math.multiply(a, realRows(a[0].length, 2)));
    });
  });

  it('really is native', () => {
    const [a] = KINDS;
    for (const [name, ...args] of [['inv'], ['det'], ['lusolve', a[0]]])
      expect(String(fast[name](a, ...args))).to.not.equal(String(original[name](a, ...args)));
  });
});
