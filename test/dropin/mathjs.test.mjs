import { expect } from 'chai';
import fc from 'fast-check';
import { accelerate } from 'householder/mathjs';
import * as mathjs from 'mathjs';
import { expectClose, expectCode } from '../support/expect.mjs';
import { forcingNative } from '../support/ml.mjs';
import { lowRank, random } from '../support/random.mjs';

const rows = (m, n, seed) => random(m, n, 'float64', seed).toArray();

describe('householder/mathjs', () => {
  const [fast, original] = [accelerate(mathjs.create(mathjs.all)), mathjs.create(mathjs.all)];

  function expectSame(found, expected, label) {
    expect(fast.typeOf(found), label).to.equal(original.typeOf(expected));
    if (expected.Q) {
      expect(Object.keys(found)).to.deep.equal(Object.keys(expected));
      return ['Q', 'R'].forEach((key) => expectSame(found[key], expected[key], `${label} ${key}`));
    }
    expect([fast.size(found).valueOf(), found.datatype?.()], label).to.deep.equal([
      original.size(expected).valueOf(),
      expected.datatype?.(),
    ]);
    const [ours, theirs] = [found, expected].map((x) => [x.valueOf()].flat(2));
    if (theirs.every(Number.isFinite)) return expectClose(ours, theirs, 1e-7, label);
    return expect(String(found), label).to.equal(String(expected));
  }

  function same(program) {
    const [found, expected] = [fast, original].map((math) => {
      try {
        return program(math);
      } catch (error) {
        return error;
      }
    });
    if (expected instanceof Error) expect(String(found)).to.equal(String(expected));
    else expectSame(found, expected, String(program));
  }

  it('gives the same results and errors, as arrays or matrices', () => {
    const forms = [
      (math, x) => x,
      (math, x) => math.matrix(x),
      (math, x) => math.matrix(x, 'dense', 'number'),
    ];
    const inputs = [
      fc.integer({ min: 10, max: 20 }),
      fc.constantFrom(0, 0, 5, -3),
      fc.constantFrom(0, 0, 0, 3),
      fc.nat(1e6),
    ];
    const property = fc.property(
      ...inputs,
      fc.constantFrom(...forms),
      fc.constantFrom(...forms),
      (n, taller, rank, seed, left, right) => {
        const m = n + taller;
        const a = rank ? lowRank(m, n, rank, 'float64', seed).toArray() : rows(m, n, seed);
        for (const name of ['qr', 'inv', 'det']) same((math) => math[name](left(math, a)));
        // mathjs's own pinv throws on a matrix with a declared datatype.
        if (left !== forms[2]) same((math) => math.pinv(left(math, a)));
        for (const b of [rows(1, m)[0], rows(m, 1), rows(m, 2), rows(1, m + 1)[0]]) {
          same((math) => math.lusolve(left(math, a), right(math, b)));
        }
        for (const b of [rows(n, 15), rows(n + 1, 15)])
          same((math) => math.multiply(left(math, a), right(math, b)));
        same((math) => math.multiply(2, left(math, a), right(math, rows(n, 15)), rows(15, 9)));
        same((math) => math.multiply(left(math, rows(1, 40)[0]), right(math, rows(40, 30))));
        same((math) => math.multiply(left(math, rows(30, 40)), right(math, rows(1, 40)[0])));
      },
    );
    fc.assert(property, { seed: 6, numRuns: 50, endOnFailure: true });
  });

  it("makes R's diagonal non-negative, and keeps an integer determinant exact", () => {
    expectClose(
      fast.qr([
        [6, 1],
        [8, 7],
      ]).R,
      [
        [10, 6.2],
        [0, 3.4],
      ],
    );
    same((math) => math.qr(math.identity(14, 12)));
    same((math) => math.qr(math.unaryMinus(math.identity(14, 12))));
    const integers = rows(10, 10).map((row) => row.map((x) => Math.round(3 * x)));
    expect(fast.det(integers)).to.equal(original.det(integers));
    expect(String(fast.qr(fast.matrix(rows(10, 10))))).to.match(/^Q: \[\[.*\nR: \[\[/);
  });

  it('leaves other types and odd entries to mathjs', () => {
    const a = rows(11, 11);
    const withLast = (value) => a.with(10, a[10].with(10, value));
    const makers = [
      (math) => math.bignumber(a),
      (math) => math.fraction(a.map((row) => row.map((x) => Math.round(9 * x)))),
      (math) => math.sparse(a),
      (math) => withLast(math.complex(1, 2)),
      (math) => math.multiply(a, math.unit('m')),
      () => withLast(NaN),
      () => withLast('2'),
      () => a.with(3, [1]),
    ];
    for (const make of makers) {
      for (const program of [
        (math) => math.multiply(make(math), a),
        (math) => math.det(make(math)),
      ]) {
        const text = (math) => {
          try {
            return `${math.typeOf(program(math))} ${math.format(program(math))}`;
          } catch (error) {
            return String(error);
          }
        };
        expect(text(fast)).to.equal(text(original));
      }
    }
    expect(fast.multiply(3, 4)).to.equal(12);
  });

  it('is native in the expression parser and in chains too', () => {
    const scope = { A: rows(30, 30) };
    same((math) => math.evaluate('inv(A) * A + qr(A).R * det(A)', { ...scope }));
    expect(fast.evaluate('qr(A).R', scope))
      .to.deep.equal(fast.qr(scope.A).R)
      .and.not.deep.equal(original.qr(scope.A).R);
    expect(fast.evaluate('A * A', scope)).to.deep.equal(fast.multiply(scope.A, scope.A));
    expect(fast.chain(scope.A).det().done()).to.not.equal(original.det(scope.A));
  });

  it('is the same on small, degenerate and deficient input, when made to be native', () => {
    forcingNative((a) => {
      for (const name of ['inv', 'det']) same((math) => math[name](a));
      same((math) => math.qr(a).R);
      same((math) => math.qr(a).Q.map((row) => row.slice(0, a[0].length)));
      // mathjs's own pinv fails on a wide matrix of full rank that starts with a column of zeros.
      if (a.length >= a[0].length || a[0][0] !== 0) same((math) => math.pinv(a));
      same((math) => math.lusolve(a, rows(1, a.length)[0]));
      same((math) => math.multiply(a, rows(a[0].length, 2)));
    });
  });

  it('keeps the properties of the functions that it replaces', () => {
    expect(fast.qr._denseQRimpl).to.be.a('function');
    for (const name of ['qr', 'inv', 'det', 'pinv', 'lusolve', 'multiply'])
      expect(Object.keys(fast[name])).to.have.members(Object.keys(original[name]));
  });

  it('is applied once, leaves functions extensible, and refuses what is not an instance', () => {
    const math = accelerate(mathjs.create(mathjs.all));
    const { multiply } = math;
    expect(accelerate(math).multiply).to.equal(multiply);
    math.import({ inv: math.typed('inv', { Date: () => 'yesterday' }) });
    expect([math.inv(new Date()), math.inv(4)]).to.deep.equal(['yesterday', 0.25]);
    for (const other of [mathjs, {}, null])
      expectCode(() => accelerate(other), 'ERR_INVALID_INPUT', /create\(all\)/);
  });
});
