import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { LeastSquaresAccumulator, lstsq, qr } from 'householder';
import { dense } from '../support/dense.mjs';
import { expectClose, expectCode, expectRejection, expectUpper } from '../support/expect.mjs';
import { lowRank, random, randomVector } from '../support/random.mjs';

const rowsOf = (a, start, end) => ({
  data: a.data,
  shape: [end - start, a.cols],
  stride: [1, a.rows],
  offset: start,
});

function expectSameAnswer(accumulator, a, b) {
  const [found, expected] = [accumulator.solve(), lstsq(a, b)];
  expect([accumulator.rows, found.rank]).to.deep.equal([a.rows, expected.rank]);
  expectClose(found.x, expected.x, 1e-10);
  expect(found.residualNorm).to.be.closeTo(
    expected.residualNorm,
    1e-11 * (1 + expected.residualNorm),
  );
}

describe('LeastSquaresAccumulator', () => {
  it('agrees with lstsq however the rows are cut, stored and merged', () => {
    const batches = fc.array(fc.oneof(fc.nat(5), fc.nat(3000)), { maxLength: 6 });
    const property = fc.property(
      batches,
      fc.integer({ min: 0, max: 9 }),
      fc.boolean(),
      (sizes, n, deficient) => {
        const m = sizes.reduce((sum, size) => sum + size, 0);
        const [a, b] = [deficient ? lowRank(m, n, n >> 1) : random(m, n), randomVector(m)];
        const halves = [new LeastSquaresAccumulator(n), new LeastSquaresAccumulator(n)];
        let start = 0;
        sizes.forEach((size, at) =>
          halves[at % 2].add(rowsOf(a, start, start + size), b.subarray(start, (start += size))),
        );
        expectSameAnswer(
          halves[0].merge(LeastSquaresAccumulator.fromBytes(halves[1].toBytes())),
          a,
          b,
        );
      },
    );
    fc.assert(property, { seed: 3, numRuns: 100 });
  });

  it('takes single rows, and has the R of all of them', () => {
    const [a, b] = [random(40, 3), randomVector(40)];
    const accumulator = new LeastSquaresAccumulator(3);
    a.toArray().forEach((row, i) => accumulator.add(row, b[i]));
    expectSameAnswer(accumulator, a, b);
    expectUpper(accumulator.R);
    expectClose(accumulator.R.data.map(Math.abs), qr(a).R.data.map(Math.abs));
    accumulator.R.data.fill(0);
    expect(dense(accumulator.R).norm()).to.be.above(0);
  });

  it('counts every one of many async batches', async () => {
    const [a, b] = [random(20_000, 6), randomVector(20_000)];
    const accumulator = new LeastSquaresAccumulator(6);
    const starts = Array.from({ length: 19 }, (_, i) => 1000 * i);
    const pending = starts.map((start) =>
      accumulator.addAsync(rowsOf(a, start, start + 1000), b.subarray(start, start + 1000)),
    );
    accumulator.add(rowsOf(a, 19_000, 20_000), b.subarray(19_000));
    await Promise.all(pending);
    expectSameAnswer(accumulator, a, b);
  });

  it('is unchanged by a batch that fails', async () => {
    const accumulator = new LeastSquaresAccumulator(2).add(
      [
        [1, 2],
        [3, 5],
      ],
      [1, 2],
    );
    const before = accumulator.toBytes();
    const bad = random(5000, 2).set(4999, 1, NaN);
    expectCode(
      () => accumulator.add(bad, randomVector(5000)),
      'ERR_NOT_FINITE',
      /row 4999, column 1/,
    );
    await expectRejection(accumulator.addAsync(bad, randomVector(5000)), 'ERR_NOT_FINITE');
    expectCode(() => accumulator.add([[1, 2, 3]], [1]), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => accumulator.add([[1, { re: 1, im: 1 }]], [1]), 'ERR_INVALID_INPUT');
    expectCode(() => accumulator.merge(new LeastSquaresAccumulator(3)), 'ERR_DIMENSION_MISMATCH');
    expectCode(() => accumulator.merge({ n: 2 }), 'ERR_INVALID_INPUT');
    expect(accumulator.toBytes()).to.deep.equal(before);
    expectCode(() => new LeastSquaresAccumulator(1e7), 'ERR_TOO_LARGE');
  });

  describe('in stored form', () => {
    // The rows [1, 0], [1, 1], [1, 2] with b = [1, 2, 2]. This file must open in every later version.
    const sample = () => readFileSync(new URL('../fixtures/accumulator-v1.bin', import.meta.url));

    it('opens version 1', () => {
      const restored = LeastSquaresAccumulator.fromBytes(sample());
      expectSameAnswer(
        restored,
        dense([
          [1, 0],
          [1, 1],
          [1, 2],
        ]).toMatrix('float64'),
        [1, 2, 2],
      );
      expect(Buffer.from(restored.toBytes()).equals(sample())).to.equal(true);
    });

    it('refuses every flipped bit and every truncation', () => {
      for (let at = 0; at < sample().length; at++) {
        expectCode(
          () => LeastSquaresAccumulator.fromBytes(sample().subarray(0, at)),
          'ERR_INVALID_INPUT',
        );
        for (let bit = 0; bit < 8; bit++) {
          const damaged = sample();
          damaged[at] ^= 1 << bit;
          expectCode(() => LeastSquaresAccumulator.fromBytes(damaged), 'ERR_INVALID_INPUT');
        }
      }
    });
  });
});
