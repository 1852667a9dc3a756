import { expect } from 'chai';
import fc from 'fast-check';
import { Matrix, qr } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import {
  expectClose,
  expectCode,
  expectOrthonormal,
  expectQr,
  expectSameBits,
  expectScaled,
} from '../support/expect.mjs';
import { ALL, label, PLAIN } from '../support/paths.mjs';
import { build, conditioned, random } from '../support/random.mjs';

const SMALL = [[1, 1], [1, 5], [5, 1], [2, 2], [3, 2], [4, 4], [5, 4], [8, 4], [9, 5], [7, 13], [17, 8], [33, 31], [40, 70], [150, 19]]; // prettier-ignore
const around = (...sizes) => sizes.flatMap((n) => [n - 1, n, n + 1]);

describe('qr', () => {
  for (const options of ALL) {
    describe(label(options), () => {
      for (const dtype of DTYPES) {
        it(`has small residuals in ${dtype}`, () => {
          for (const [m, n] of [...SMALL, [2600, 7], [1400, 22]]) {
            const a = random(m, n, dtype);
            const f = qr(a, options);
            expectQr(a, f);
            expectScaled(f.toMatrix(), a, m, dtype);
            if (m <= 150) expectOrthonormal(f.Q.toMatrix('full'));
          }
        });
      }

      it('keeps them up to a condition number of 1e16', () => {
        for (const condition of [1e4, 1e8, 1e12, 1e16]) {
          for (const [m, n, dtype] of [
            [60, 60],
            [1500, 12],
            [30, 50],
            [700, 9, 'complex128'],
          ]) {
            const a = conditioned(m, n, condition, dtype);
            expectQr(a, qr(a, options));
          }
        }
      });

      it('keeps them at the ends of the range', () => {
        const scales = { float64: 1e300, complex128: 1e300, float32: 1e30, complex64: 1e30 };
        for (const dtype of DTYPES) {
          for (const scale of [scales[dtype], 1 / scales[dtype], Math.sqrt(scales[dtype]) * 1e4]) {
            for (const [m, n] of [
              [9, 6],
              [1300, 6],
            ]) {
              const a = dense(random(m, n, dtype))
                .scale(scale)
                .toMatrix(dtype);
              expectQr(a, qr(a, options));
            }
          }
        }
      });

      it('is accurate in each column when their sizes differ by 1e600', () => {
        const scales = [1e300, 1e-300, 1, 1e-160, 1e160, 1e-300];
        const base = random(1200, 6);
        const a = build(1200, 6, (i, j) => base.get(i, j) * scales[j]);
        const again = dense(qr(a, options).toMatrix());
        for (let j = 0; j < 6; j++) expectClose(again.columns([j]), dense(a).columns([j]), 1e-13);
      });

      it('takes zero columns, repeated columns and blocks of zero rows', () => {
        const base = random(5000, 7);
        const patterns = [
          () => 0,
          () => 1,
          (i, j) => (j % 3 === 0 ? 0 : base.get(i, j)),
          (i, j) => base.get(i, j % 2),
          (i, j) => (i < 3000 ? 0 : base.get(i, j)),
          (i, j) => (i > 3 && i < 4990 ? 0 : base.get(i, j)),
        ];
        for (const pattern of patterns) {
          const a = build(5000, 7, pattern);
          expectQr(a, qr(a, options));
        }
      });
    });
  }

  describe('on both sides of each boundary', () => {
    it('of the groups, panels and packing', () => {
      for (const n of [...around(16, 24, 36, 48, 64, 96, 128, 204), 257]) {
        const a = random(n + (n % 3), n);
        for (const options of [{}, { method: 'geqrt' }, { pivot: true }])
          expectQr(a, qr(a, options));
      }
    });

    it('of the widest panels, in every type', () => {
      for (const dtype of DTYPES) {
        for (const [m, n] of [
          [599, 599],
          [601, 600],
          [410, 900],
          [1540, 128],
          [50, 2100],
        ]) {
          const a = random(m, n, dtype);
          const x = random(n, 2, dtype);
          for (const options of [{}, { method: 'geqrf' }, { pivot: true }]) {
            const f = qr(a, options);
            const q = dense(f.Q.toMatrix());
            const rx = dense(f.R).mul(x);
            expectScaled(
              q.mul(rx),
              (f.pivot ? dense(a).columns(f.pivot) : dense(a)).mul(x),
              20,
              dtype,
            );
            expectScaled(q.adjoint().mul(q.mul(rx)), rx, 20, dtype);
          }
        }
      }
    });

    it("of the tall path's blocks and chains", () => {
      for (const n of [1, 4, 11]) {
        for (const rest of around(n, 16, 256, 512, 1024, 2048, 4096, 8192)) {
          const a = random(n + rest, n);
          for (const method of ['auto', 'tsqr']) expectQr(a, qr(a, { method }));
        }
      }
      for (const [m, n] of [
        [150_001, 5],
        [2500, 130],
        [1100, 520],
      ]) {
        const a = random(m, n);
        expectQr(a, qr(a, { method: 'tsqr' }));
      }
    });

    it("of the shapes for which 'auto' takes the tall path", () => {
      for (const [rows, n] of [
        [768, 16],
        [768, 32],
        [19 * 40, 40],
      ]) {
        const methods = around(rows).map((m) => {
          const a = random(m, n);
          const f = qr(a);
          expectQr(a, f);
          return f.method;
        });
        expect([methods[0], methods[2]]).to.deep.equal(['geqrt', 'tsqr']);
      }
    });

    it('of any block size', () => {
      const a = random(70, 45);
      for (const blockSize of [1, 2, 3, 5, 8, 44, 45, 46, 1e12]) {
        for (const options of PLAIN) {
          const f = qr(a, { ...options, blockSize });
          expectQr(a, f);
          expectClose(f.Q.mul(dense(f.R).columns([44]).re), dense(a).columns([44]));
        }
      }
    });
  });

  it('holds for random shapes, types and paths', () => {
    const sizes = [fc.integer({ min: 0, max: 300 }), fc.integer({ min: 0, max: 40 })];
    const choices = [fc.constantFrom(...DTYPES), fc.constantFrom(...ALL), fc.boolean(), fc.nat()];
    const property = fc.property(...sizes, ...choices, (m, n, dtype, options, positive, seed) => {
      const a = random(m, n, dtype, seed);
      expectQr(a, qr(a, { ...options, positive }));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('gives the same R and thin Q on every path, signs included', () => {
    for (const dtype of DTYPES) {
      for (const pivot of [false, true]) {
        const a = random(9000, 13, dtype);
        const [first, ...others] = PLAIN.map((options) => qr(a, { ...options, pivot }));
        for (const f of others) {
          expect(f.pivot).to.deep.equal(first.pivot);
          expectClose(f.R, first.R, 300 * eps(dtype));
          expectClose(f.Q.toMatrix(), first.Q.toMatrix(), 300 * eps(dtype));
        }
      }
    }
  });

  it('takes the tall path by itself, and reports a forced method', () => {
    const tall = random(20_000, 10);
    for (const pivot of [false, true, 'limited'])
      expect(qr(tall, { pivot }).method).to.equal('tsqr');
    expect(qr(random(50, 50)).method).to.equal('geqrt');
    expect(qr(random(50, 50), { pivot: true }).method).to.equal('geqp3');
    for (const method of ['geqrt', 'geqrf', 'tsqr'])
      expect(qr(tall, { method }).method).to.equal(method);
  });

  it('makes the diagonal non-negative with positive', () => {
    for (const dtype of DTYPES) {
      for (const options of ALL) {
        const a = random(600, 6, dtype);
        const f = qr(a, { ...options, positive: true });
        expectQr(a, f);
        for (let j = 0; j < 6; j++) {
          expect(dense(f.R).get(j, j).re).to.be.above(0);
          expect(dense(f.R).get(j, j).im).to.equal(0);
        }
      }
    }
  });

  it('destructures both ways, and shields itself from changes to R and A', () => {
    const a = random(6, 4);
    const original = Matrix.from(a);
    const f = qr(a);
    expectSameBits(a, original);
    const { Q, R } = f;
    const [first, second] = f;
    expect([first === Q, second === R, f.R === R]).to.deep.equal([true, true, true]);
    R.data.fill(7);
    a.data.fill(9);
    expectClose(f.toMatrix(), original);
  });

  describe('with overwrite', () => {
    it('takes the matrix, and gives the same factors', () => {
      for (const dtype of DTYPES) {
        for (const options of ALL) {
          const original = random(3000, 9, dtype);
          const a = Matrix.from(original);
          const f = qr(a, { ...options, overwrite: true });
          expectQr(original, f);
          expect(a.data.length).to.equal(0);
          expectCode(() => qr(a), 'ERR_DISPOSED', /overwrite/);
          expectCode(() => a.get(0, 0), 'ERR_DISPOSED');
        }
      }
    });

    it('leaves alone a buffer that holds more than the matrix, or is shared', () => {
      const shared = new Float64Array(new SharedArrayBuffer(48));
      for (const data of [new Float64Array(8).subarray(2), shared]) {
        data.set([1, 2, 3, 4, 5, 7]);
        const f = qr({ data, shape: [3, 2], order: 'column-major' }, { overwrite: true });
        expectClose(f.toMatrix(), [
          [1, 4],
          [2, 5],
          [3, 7],
        ]);
        expect(Array.from(data)).to.deep.equal([1, 2, 3, 4, 5, 7]);
      }
    });

    it('loses nothing when the input is refused', () => {
      const a = random(5000, 4).set(4999, 3, NaN);
      const before = Matrix.from(a);
      expectCode(() => qr(a, { overwrite: true }), 'ERR_NOT_FINITE');
      expectSameBits(a, before);
    });
  });

  it('has the determinant of A on every path', () => {
    for (const dtype of ['float64', 'complex128']) {
      for (const options of [...ALL, { positive: true }]) {
        for (const n of [1, 2, 7, 30]) {
          const a = random(n, n, dtype);
          const f = qr(a, options);
          const det = dense(a).det();
          expectClose(f.det(), det, 1e-11);
          expectClose(dense(f.logAbsDet().sign).scale(Math.exp(f.logAbsDet().log)), det, 1e-11);
        }
      }
    }
  });

  it('keeps a determinant whose partial products leave the range', () => {
    const diagonal = (...d) =>
      Dense.build(d.length, d.length, (i, j) => (i === j ? d[i] : 0)).toMatrix('float64');
    expectClose(qr(diagonal(1e300, 1e300, -1e-300, 1e-300)).det(), -1);
    const huge = qr(diagonal(1e300, 1e300, -1e300));
    expect([huge.det(), huge.logAbsDet().sign]).to.deep.equal([-Infinity, -1]);
    expectClose(huge.logAbsDet().log, 900 * Math.LN10);
    expect(qr(diagonal(1, 0)).logAbsDet()).to.deep.equal({ log: -Infinity, sign: 0 });
    expectCode(() => qr(random(3, 2)).det(), 'ERR_DIMENSION_MISMATCH', /3×2/);
  });

  it('refuses a matrix whose norm overflows', () => {
    for (const options of ALL) {
      expectCode(
        () =>
          qr(
            build(40, 3, () => 1e308),
            options,
          ),
        'ERR_NOT_FINITE',
        /overflows/,
      );
    }
  });
});
