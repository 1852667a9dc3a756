import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import * as hh from 'householder';
import { dense, DTYPES, eps } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectQr,
  expectRejection,
  expectSameBits,
  reasonOf,
} from '../support/expect.mjs';
import { build, random, randomVector } from '../support/random.mjs';
import { expectSameResults, kinds, member, randomStack, SHAPES } from '../support/stacks.mjs';

const { lstsq, lstsqBatch, Matrix, qr, qrBatch } = hh;

describe('qrBatch', () => {
  it("gives NumPy's factors, signs included", () => {
    const file = new URL('../fixtures/stacks.json', import.meta.url);
    for (const { a, Q, R } of JSON.parse(readFileSync(file, 'utf8')).stacks) {
      const found = qrBatch(a, { q: true });
      expect([found.Q.shape, found.R.shape]).to.deep.equal([Q.shape, R.shape]);
      expectClose(found.Q.data, Q.data, 1e-14);
      expectClose(found.R.data, R.data, 1e-14);
    }
  });

  for (const dtype of DTYPES) {
    it(`factors each kind of ${dtype} member as qr does, whatever its neighbours`, () => {
      for (const [m, n] of SHAPES) {
        const all = Object.entries(kinds(m, n, dtype, m));
        const stack = all.map(([, a]) => a);
        for (const positive of [false, true]) {
          const { Q, R } = qrBatch(stack, { q: true, positive });
          expectSameResults(qrBatch(stack, { positive }), { R });
          all.forEach(([kind, a], at) => {
            const [q, r] = [member(Q, at), member(R, at)];
            expectQr(a, { Q: { toMatrix: () => q }, R: r });
            expectSameBits(member(qrBatch([a], { positive }).R, 0), r);
            // Where columns are dependent, rounding decides the later rows.
            if (['deficient', 'ones', 'offset', 'heavyRow'].includes(kind)) return;
            const f = qr(a, { positive });
            expectClose(r, f.R, 300 * eps(dtype), `R of the ${kind} ${m}×${n}`);
            expectClose(q, f.Q.toMatrix(), 3000 * eps(dtype), `Q of the ${kind} ${m}×${n}`);
          });
        }
      }
    });
  }

  it('factors any count of any small shape', () => {
    const size = fc.integer({ min: 0, max: 12 });
    const property = fc.property(
      fc.nat(150),
      size,
      size,
      fc.constantFrom(...DTYPES),
      (count, m, n, dtype) => {
        const stack = randomStack(count, m, n, dtype);
        const { Q, R } = qrBatch(stack, { q: true });
        const k = Math.min(m, n);
        expect([Q.shape, R.shape]).to.deep.equal([
          [count, m, k],
          [count, k, n],
        ]);
        for (let at = count - 1; at >= 0; at -= 17) {
          expectQr(member(stack, at), { Q: { toMatrix: () => member(Q, at) }, R: member(R, at) });
        }
      },
    );
    fc.assert(property, { seed: 6, numRuns: 100 });
  });

  it('keeps the digits of a column whose products with the others underflow', () => {
    for (const [dtype, small, tiny] of [
      ['float64', 1e-130, 1e-200],
      ['float32', 1e-11, 1e-36],
    ]) {
      for (const [m, n] of [
        [2, 2],
        [2, 4],
        [4, 4],
        [9, 3],
        [9, 9],
      ]) {
        const scale = (j) => (j === n - 1 ? tiny : small);
        const plain = random(m, n, dtype);
        const found = member(
          qrBatch([build(m, n, (i, j) => plain.get(i, j) * scale(j), dtype)]).R,
          0,
        );
        const unscaled = build(found.rows, n, (i, j) => found.get(i, j) / scale(j), dtype);
        expectClose(unscaled, qr(plain).R, 300 * eps(dtype), `${m}×${n}`);
      }
    }
  });

  it('gives the bits of qr for denormal members, and for large ones', () => {
    const denormal = build(4, 3, (i, j) => (1 + ((i * i + j * i) % 5)) * 2 ** -1060);
    for (const a of [denormal, random(70, 60), random(9000, 3, 'complex64')]) {
      const { Q, R } = qrBatch([a, a], { q: true });
      expectSameBits(member(R, 1), qr(a).R);
      expectSameBits(member(Q, 1), qr(a).Q.toMatrix());
    }
  });
});

describe('lstsqBatch', () => {
  for (const dtype of DTYPES) {
    it(`gives what lstsq gives for each kind of ${dtype} member, whatever its neighbours`, () => {
      for (const [m, n] of SHAPES) {
        for (const p of [1, 5]) {
          const all = Object.entries(kinds(m, n, dtype, m + p)).filter(
            ([kind]) => kind !== 'oneHugeColumn' || m >= n,
          );
          const sides = all.map(([kind, a], at) =>
            kind === 'heavyRow' ? a.mul(random(n, p, dtype)) : random(m, p, dtype, at),
          );
          const found = lstsqBatch(
            all.map(([, a]) => a),
            sides,
          );
          expect(found.x.shape).to.deep.equal([all.length, n, p]);
          all.forEach(([kind, a], at) => {
            const [expected, label] = [lstsq(a, sides[at]), `the ${kind} ${m}×${n}`];
            expect(found.rank[at], label).to.equal(expected.rank);
            const mayBeIll = ['offset', 'upper', 'tinyBelow'].includes(kind);
            const tolerance = (mayBeIll ? 3e4 : 1000) * eps(dtype);
            expectClose(member(found.x, at), expected.x, tolerance, label);
            expected.residualNorm.forEach((norm, c) =>
              expect(found.residualNorm[at * p + c], label).to.be.closeTo(
                norm,
                tolerance * dense(sides[at]).norm(),
              ),
            );
            expectSameBits(member(lstsqBatch([a], [sides[at]]).x, 0), member(found.x, at));
          });
        }
      }
    });
  }

  it('keeps the digits of b and of the residual at the ends of the range', () => {
    const [a, b] = [random(6, 3), randomVector(6)];
    const scales = [1, 1e-300, 1e300, 1e-160, 0];
    const { x, residualNorm } = lstsqBatch(
      scales.map(() => a),
      scales.map((scale) => b.map((entry) => entry * scale)),
    );
    scales.forEach((scale, at) => {
      expectClose(member(x, at), dense(member(x, 0)).scale(scale), 1e-14);
      expectClose(residualNorm[at], residualNorm[0] * scale, 1e-14);
    });
  });

  it("finds the rank that the diagonal of Kahan's matrix hides, and takes tol", () => {
    const [c, s] = [0.78, Math.sqrt(1 - 0.78 ** 2)];
    const kahan = build(40, 40, (i, j) => s ** i * (i === j ? 1 : i < j ? -c : 0));
    expect([...lstsqBatch([kahan], [Array(40).fill(1)]).rank]).to.deep.equal([39]);
    const near = build(5, 2, (i, j) => 1 + j * i * 1e-4);
    const rankAt = (tol) => lstsqBatch([near], [randomVector(5)], { tol }).rank[0];
    expect([rankAt(undefined), rankAt(1e-3), rankAt(1e300)]).to.deep.equal([2, 1, 0]);
  });

  it('takes b in every form, and promotes types', () => {
    const stack = randomStack(9, 5, 2, 'float32');
    const b = random(9, 5);
    const expected = lstsqBatch(stack, b.toArray());
    expect([expected.x.shape, expected.x.dtype]).to.deep.equal([[9, 2], 'float64']);
    expect(expected.rank).to.be.instanceOf(Int32Array);
    expectClose(member(expected.x, 8), lstsq(member(stack, 8), b.toArray()[8]).x, 1e-14);
    const flat = { data: b.transpose().data, order: 'row-major' };
    for (const form of [b, { ...flat, shape: [9, 5] }, { ...flat, shape: [9, 5, 1] }]) {
      expectSameResults(lstsqBatch(stack, form), expected);
    }
  });

  it('takes empty stacks and empty members', () => {
    expect(lstsqBatch([], []).x.shape).to.deep.equal([0, 0]);
    expect(lstsqBatch(randomStack(0, 3, 2), []).x.shape).to.deep.equal([0, 2]);
    expect([...lstsqBatch(randomStack(1, 2, 0), [[3, 4]]).residualNorm]).to.deep.equal([5]);
    expect([...lstsqBatch(randomStack(1, 0, 2), [[]]).x.data]).to.deep.equal([0, 0]);
    expect([...lstsqBatch(randomStack(2, 3, 2), randomStack(2, 3, 0)).rank]).to.deep.equal([2, 2]);
  });
});

describe('stacks', () => {
  it('may mix forms and types of member, and results are stacks', () => {
    const members = [random(3, 2, 'float32'), random(3, 2).toArray(), random(3, 2, 'complex64')];
    const { R } = qrBatch(members);
    expect(R.dtype).to.equal('complex128');
    members.forEach((a, at) =>
      expectClose(member(R, at), qr(Matrix.from(a, { dtype: 'complex128' })).R, 1e-14),
    );
    expectSameResults(qrBatch(R), { R });
    const { data, shape } = randomStack(4, 3, 2);
    expectSameResults(qrBatch({ data, shape, stride: [6, 2, 1] }), qrBatch(randomStack(4, 3, 2)));
  });

  it('name the first member that is not finite, and its entry', async () => {
    for (const [count, m] of [
      [9000, 4],
      [9, 300],
    ]) {
      const [a, b] = [randomStack(count, m, 3), randomStack(count, m, 1)];
      b.data[7 * m + 2] = -Infinity;
      expectCode(() => lstsqBatch(a, b), 'ERR_NOT_FINITE', /Member 7 .* b .* row 2, column 0/);
      a.data[(5 * m + 1) * 3 + 2] = a.data[a.data.length - 1] = NaN;
      const pattern = /Member 5 .* A .* NaN at row 1, column 2/;
      expectCode(() => qrBatch(a), 'ERR_NOT_FINITE', pattern);
      await expectRejection(hh.lstsqBatchAsync(a, b), 'ERR_NOT_FINITE', pattern);
    }
    const overflowing = build(2, 3, (i, j) => (j === 2 ? 1.5e308 : 1 + i * j));
    expectCode(() => qrBatch([random(2, 3), overflowing]), 'ERR_NOT_FINITE', /Member 1 .*overflow/);
  });

  it('are refused for an entry that is not finite, wherever it lies in a lane', () => {
    for (const dtype of DTYPES) {
      for (const [m, n] of [
        [1, 1],
        [1, 3],
        [2, 4],
        [3, 3],
        [5, 2],
      ]) {
        const [a, b] = [randomStack(19, m, n, dtype), randomStack(19, m, 2, dtype)];
        for (const stack of [a, b]) {
          const size = stack.data.length / 19;
          for (let at = 17 * size; at < 18 * size; at++) {
            const kept = stack.data[at];
            stack.data[at] = at % 2 ? NaN : -Infinity;
            if (stack === a) expectCode(() => qrBatch(a), 'ERR_NOT_FINITE', /Member 17 /);
            expectCode(() => lstsqBatch(a, b), 'ERR_NOT_FINITE', /Member 17 /);
            stack.data[at] = kept;
          }
        }
      }
    }
  });

  it('are refused in the wrong shape, order or size', () => {
    const stack = randomStack(2, 3, 2);
    expectCode(() => qrBatch([[[1]], [[1, 2]]]), 'ERR_DIMENSION_MISMATCH', /member 1 is 1×2/);
    expectCode(() => qrBatch([[[1]], [['x']]]), 'ERR_INVALID_INPUT', /Member 1/);
    expectCode(() => qrBatch({ ...stack, shape: [3, 3, 2] }), 'ERR_INVALID_INPUT', /3×3×2/);
    for (const bad of [
      random(3, 2),
      [[1, 2]],
      stack.data,
      null,
      { ...stack, order: 'column-major' },
      { ...stack, order: undefined },
      { ...stack, strides: [1, 2, 6] },
      { ...stack, offset: 1 },
    ]) {
      expectCode(() => qrBatch(bad), 'ERR_INVALID_INPUT');
    }
    expectCode(() => qrBatch(stack, { pivot: true }), 'ERR_INVALID_INPUT', /pivot/);
    expectCode(() => lstsqBatch(stack, random(3, 3)), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => lstsqBatch(stack, random(2, 4)), 'ERR_DIMENSION_MISMATCH');
    const empty = (n) => ({ data: [], shape: [2 ** 30, 0, n], order: 'row-major' });
    expectCode(() => lstsqBatch(empty(2 ** 30), empty(2 ** 30)), 'ERR_TOO_LARGE');
  });

  it('take one b for all members', async () => {
    for (const [count, m, n] of [
      [37, 5, 3],
      [3, 90, 40],
      [4, 2, 3],
      [1, 3, 3],
      [0, 3, 2],
    ]) {
      // prettier-ignore
      const stack = randomStack(count, m, n);
      const [vector, sides] = [random(m, 1).data, random(m, 2, 'float32')];
      const complex = [...vector].map((re) => ({ re, im: 1 }));
      const shaped = { data: vector, shape: [m], order: 'row-major' };
      for (const [shared, member] of [
        [vector, vector],
        [[...vector], vector],
        [shaped, vector],
        [[vector], vector],
        [complex, complex],
        [[sides], sides],
      ]) {
        const found = lstsqBatch(stack, shared);
        expect(found.x.shape).to.deep.equal(member === sides ? [count, n, 2] : [count, n]);
        if (count > 0) expect(found).to.deep.equal(lstsqBatch(stack, Array(count).fill(member)));
        expect(await hh.lstsqBatchAsync(stack, shared)).to.deep.equal(found);
      }
    }
    const short = () => lstsqBatch(randomStack(2, 3, 2), [1, 2]);
    expectCode(short, 'ERR_DIMENSION_MISMATCH', /or one for all, but has 1 of 2/);
  });

  it('give the same bits at any thread count, and off the event loop', async () => {
    const { threads } = hh.backend();
    try {
      for (const [count, m, n] of [
        [5000, 5, 4],
        [12, 70, 50],
      ]) {
        const [a, b] = [randomStack(count, m, n), randomStack(count, m, 2)];
        a.data.fill(1, 3 * m * n, 4 * m * n);
        hh.setThreads(1);
        const expected = [qrBatch(a, { q: true }), lstsqBatch(a, b)];
        hh.setThreads(5);
        const pending = [hh.qrBatchAsync(a, { q: true }), hh.lstsqBatchAsync(a, b)];
        a.data.fill(NaN);
        b.data.fill(NaN);
        (await Promise.all(pending)).forEach((found, at) => expectSameResults(found, expected[at]));
      }
    } finally {
      hh.setThreads(threads);
    }
  });

  it('can be aborted', async () => {
    const [a, controller] = [randomStack(20_000, 6, 6), new AbortController()];
    const options = { signal: controller.signal };
    const pending = [hh.qrBatchAsync(a, options), hh.lstsqBatchAsync(a, a, options)].map(reasonOf);
    controller.abort('stop');
    expect(await Promise.all(pending)).to.deep.equal(['stop', 'stop']);
  });
});
