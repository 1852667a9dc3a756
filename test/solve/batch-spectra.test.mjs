import { expect } from 'chai';
import { eigh, eighBatch, eighBatchAsync, Matrix, svd, svdBatch, svdBatchAsync } from 'householder';
import { dense, DTYPES } from '../support/dense.mjs';
import { expectSameBitsOnAnyThreads, inUnits, positiveDefinite } from '../support/elimination.mjs';
import {
  expectClose,
  expectCode,
  expectOrthonormal,
  expectRejection,
  expectSameBits,
  expectScaled,
  reasonOf,
} from '../support/expect.mjs';
import { build, hermitian, random } from '../support/random.mjs';
import { expectSameResults, kinds, member, randomStack } from '../support/stacks.mjs';

function expectDecomposes(a, u, values, v, direction) {
  const size = values.rows + 1;
  expect([...values.data]).to.deep.equal([...values.data].sort((x, y) => direction * (x - y)));
  for (const vectors of [u, v]) expectOrthonormal(vectors, size);
  expectScaled(inUnits(u, undefined, values.data).mul(dense(v).adjoint()), a, size, a.dtype);
  for (let j = 0; j < v.cols; j++) {
    const { re, im } = dense(v.column(j));
    const largest = Math.max(...re.map((x, i) => Math.hypot(x, im[i])));
    expect(
      re.some((x, i) => im[i] === 0 && x > 0.99999 * largest),
      'a fixed sign',
    ).to.equal(true);
  }
}

const ratios = (found, expected) => Array.from(found, (x, i) => x / expected[i]);

describe('svdBatch and eighBatch', () => {
  for (const dtype of DTYPES) {
    it(`decompose ${dtype} members of every kind and shape`, () => {
      for (const [m, n] of [
        [1, 1],
        [1, 3],
        [2, 2],
        [3, 3],
        [3, 5],
        [30, 4],
        [16, 16],
        [17, 17],
      ]) {
        const members = Object.values(kinds(m, n, dtype, 1));
        members.push(build(m, n, (i, j) => (i === 1 ? 0 : Math.sin(i + j * j)), dtype));
        const { U, S, V } = svdBatch(members);
        const [count, k] = [members.length, Math.min(m, n)];
        expect([U.shape, S.shape, V.shape]).to.deep.equal([
          [count, m, k],
          [count, k],
          [count, n, k],
        ]);
        members.forEach((a, at) =>
          expectDecomposes(a, member(U, at), member(S, at), member(V, at), -1),
        );
        if (m !== n) continue;
        const symmetric = members.map((a) => a.add(a.adjoint()));
        const { values, vectors } = eighBatch(symmetric);
        symmetric.forEach((a, at) =>
          expectDecomposes(a, member(vectors, at), member(values, at), member(vectors, at), 1),
        );
      }
    });
  }

  it('agree with svd and eigh, by a route of their own', () => {
    const [a, h] = [random(4, 6, 'complex128'), hermitian(6, 'complex128')];
    const [{ U, S, V }, { values, vectors }] = [svdBatch([a]), eighBatch([h])];
    const pairs = [
      [U, svd(a).U.toMatrix()],
      [S, svd(a).S],
      [V, svd(a).V.toMatrix()],
      [values, eigh(h).values],
      [vectors, eigh(h).vectors],
    ];
    for (const [stack, expected] of pairs) expectClose(member(stack, 0), expected, 1e-13);
    // A member that the lanes declined would have the same bits.
    expect(member(V, 0)).to.not.deep.equal(svd(a).V.toMatrix());
    expect(member(vectors, 0)).to.not.deep.equal(eigh(h).vectors);
  });

  it('keep the smallest values in mixed units', () => {
    const units = [1e-9, 1e12, 1, 1e-14, 1e5];
    const b = positiveDefinite(5);
    for (const scaled of [inUnits(b, units), inUnits(b, undefined, units)]) {
      const a = scaled.toMatrix('float64');
      expectClose(
        ratios(svdBatch([a]).S.data, svd(a, { method: 'auto' }).S),
        [1, 1, 1, 1, 1],
        1e-14,
      );
    }
    const a = inUnits(b, units, units).toMatrix('float64');
    expectClose(
      ratios(eighBatch([a]).values.data, eigh(a, { method: 'auto' }).values),
      [1, 1, 1, 1, 1],
      1e-14,
    );
  });

  it('give a member the same bits wherever it lies, on any threads, and in their twins', async () => {
    const members = [1, 2, 3, 4].flatMap((seed) =>
      Object.values(kinds(3, 3, 'float64', seed)).map((a) => a.add(a.adjoint())),
    );
    for (const [now, later] of [
      [svdBatch, svdBatchAsync],
      [eighBatch, eighBatchAsync],
    ]) {
      const all = now(members);
      expectSameResults(await later(members), all);
      members.forEach((a, at) => {
        for (const [name, alone] of Object.entries(now([a])))
          expectSameBits(alone, member(all[name], at).transpose());
      });
    }
    await expectSameBitsOnAnyThreads(() => svdBatch(randomStack(3000, 3, 3)).U);
  });

  it('take empty stacks, name a bad member, and can be aborted', async () => {
    expect(svdBatch([]).S.shape).to.deep.equal([0, 0]);
    expect(svdBatch(randomStack(2, 3, 0)).U.shape).to.deep.equal([2, 3, 0]);
    const good = Matrix.identity(2);
    expectCode(
      () =>
        svdBatch([
          good,
          [
            [1, NaN],
            [0, 1],
          ],
        ]),
      'ERR_NOT_FINITE',
      /Member 1 .*NaN/,
    );
    await expectRejection(
      eighBatchAsync([
        good,
        good,
        [
          [1, 2],
          [3, 4],
        ],
      ]),
      'ERR_INVALID_INPUT',
      /Member 2 .*adjoint/,
    );
    expectCode(() => svdBatch([build(2, 2, () => 3e38, 'float32')]), 'ERR_NOT_FINITE', /Member 0/);
    expectCode(() => eighBatch([random(2, 3)]), 'ERR_DIMENSION_MISMATCH', /square/);

    const controller = new AbortController();
    const pending = svdBatchAsync(randomStack(9000, 3, 3), { signal: controller.signal });
    controller.abort('stop');
    expect(await reasonOf(pending)).to.equal('stop');
  });
});
