// One suite that every kind of Q must pass, custom ones included.
import { inspect } from 'node:util';
import { expect } from 'chai';
import { AbstractQ, AdjointQ, hessenberg, lq, Matrix, qr, rq } from 'householder';
import { GivensQ } from '../../build-examples/givens.js';
import { dense, Dense, DTYPES, eps, isComplex } from '../support/dense.mjs';
import { expectClose, expectCode, expectOrthonormal, expectSameBits } from '../support/expect.mjs';
import { label, LQ_METHODS, PLAIN } from '../support/paths.mjs';
import { hermitian, random } from '../support/random.mjs';

/** Turns row i by the phase i, and supplies nothing else. */
class Phases extends AbstractQ {
  applyLeft(b, adjoint) {
    for (let i = 0; i < b.rows; i++) {
      for (let j = 0; j < b.cols; j++) {
        b.set(
          i,
          j,
          dense(b.get(i, j))
            .scale({ re: Math.cos(i), im: Math.sin(adjoint ? -i : i) })
            .get(0, 0),
        );
      }
    }
  }
}

/** Swaps the first two axes, and counts its applications. */
class Swap extends AbstractQ {
  calls = { left: 0, right: 0 };
  applyLeft(b) {
    this.calls.left++;
    for (let j = 0; j < b.cols; j++) {
      const first = b.get(0, j);
      b.set(0, j, b.get(1, j)).set(1, j, first);
    }
  }
  applyRight(a) {
    this.calls.right++;
    for (let i = 0; i < a.rows; i++) {
      const first = a.get(i, 0);
      a.set(i, 0, a.get(i, 1)).set(i, 1, first);
    }
  }
}

const givens = () =>
  new GivensQ(
    N,
    Array.from({ length: 20 }, (_, r) => ({ i: r % N, j: (3 * r + 1) % N, angle: r + 1 })).filter(
      ({ i, j }) => i !== j,
    ),
  );

const [N, K] = [14, 5];
// The sizes that Q·B, Qᴴ·B, A·Q and A·Qᴴ accept.
const OF_QR = [[N, K], [N], [N], [N, K]];
const OF_LQ = [[N], [N, K], [N, K], [N]];
const SQUARE = [[N], [N], [N], [N]];

const tall = (dtype, options) => qr(random(N, K, dtype), options).Q;
const KINDS = [
  ...DTYPES.flatMap((dtype) => [
    ...[...PLAIN, { pivot: true }, { pivot: 'limited', method: 'tsqr' }, { positive: true }].map(
      (options) => [`qr in ${dtype}, ${label(options)}`, () => tall(dtype, options), OF_QR],
    ),
    ...LQ_METHODS.map((method) => [
      `lq in ${dtype}, ${method}`,
      () => lq(random(K, N, dtype), { method }).Q,
      OF_LQ,
    ]),
    [`rq in ${dtype}`, () => rq(random(K, N, dtype)).Q, OF_LQ],
    [`an updated qr in ${dtype}`, () => qr(random(N + 1, K, dtype)).deleteRow(3).Q, OF_QR],
    [`hessenberg in ${dtype}`, () => hessenberg(random(N, N, dtype)).Q, SQUARE],
    [
      `tridiagonal form in ${dtype}`,
      () => hessenberg(hermitian(N, dtype), { hermitian: true }).Q,
      SQUARE,
    ],
  ]),
  ['wide qr', () => qr(random(N, 20)).Q, SQUARE],
  ['an updated wide qr', () => qr(random(N, 20)).deleteColumn(2).Q, SQUARE],
  ['tall rq', () => rq(random(20, N)).Q, SQUARE],
  ['tall lq', () => lq(random(20, N)).Q, SQUARE],
  ['an adjoint', () => tall('complex128').adjoint(), OF_LQ],
  ['a transpose', () => tall('complex128').transpose(), OF_LQ],
  ['a product', () => givens().mul(tall('complex128')), OF_QR],
  [
    'a product of precisions',
    () => hessenberg(random(N, N)).Q.mul(tall('float32')),
    OF_QR,
    'float32',
  ],
  ['a power', () => tall('complex128').pow(3), OF_QR],
  ['a negative power', () => tall('float64').pow(-2), OF_LQ],
  ['the power 0', () => tall('float64').pow(0), SQUARE],
  ['Givens rotations', givens, SQUARE],
  ['a complex custom Q', () => new Phases(N, 'complex128'), SQUARE],
  ['a float32 custom Q with applyRight', () => new Swap(N, 'float32'), SQUARE],
];

function promoted(a, b) {
  const single = eps(a) > 1e-10 && eps(b) > 1e-10;
  return isComplex(a) || isComplex(b)
    ? single
      ? 'complex64'
      : 'complex128'
    : single
      ? 'float32'
      : 'float64';
}

for (const [name, make, accepted, precision] of KINDS) {
  describe(`the Q of ${name}`, () => {
    let q, full, tolerance;
    before(() => {
      q = make();
      full = dense(q.toMatrix('full'));
      tolerance = 200 * eps(precision ?? q.dtype);
    });

    it('copies itself, thin or full', () => {
      expect(q).to.be.instanceOf(AbstractQ).and.not.instanceOf(Matrix);
      expect([q.shape, q.thinShape]).to.deep.equal([
        [N, N],
        [accepted[2].at(-1), accepted[0].at(-1)],
      ]);
      expectOrthonormal(full.toMatrix(precision ?? q.dtype));
      expect(q.toMatrix().dtype).to.equal(q.dtype);
      expectClose(q.toMatrix(), full.resize(...q.thinShape), tolerance);
      for (const kind of ['thin', 'full']) {
        expectClose(q.adjoint().toMatrix(kind), dense(q.toMatrix(kind)).adjoint(), tolerance);
        expectClose(q.transpose().toMatrix(kind), dense(q.toMatrix(kind)).transpose(), tolerance);
      }
      expectCode(() => Matrix.from(q), 'ERR_INVALID_INPUT', /toMatrix/);
      expectCode(() => q.toMatrix('square'), 'ERR_INVALID_INPUT');
    });

    it('pads the sizes that it should, and refuses all others', () => {
      const cells = [
        [q, full, true],
        [q.adjoint(), full.adjoint(), true],
        [q, full, false],
        [q.adjoint(), full.adjoint(), false],
      ];
      cells.forEach(([operator, matrix, isLeft], cell) => {
        for (let size = 0; size <= N + 1; size++) {
          const b = random(size, 3, q.dtype);
          const vector = dense(b).columns([0]).re;
          const ofMatrix = () =>
            isLeft ? operator.mul(b) : operator.rmul(b.transpose()).transpose();
          const ofVector = () => (isLeft ? operator.mul(vector) : operator.rmul(vector));
          if (accepted[cell].includes(size)) {
            const acting = isLeft ? matrix : matrix.transpose();
            expectClose(ofMatrix(), acting.mul(dense(b).resize(N)), tolerance);
            expectClose(ofVector(), acting.mul(dense(vector).resize(N)), tolerance);
          } else {
            const sizes = new RegExp(`have ${accepted[cell].join(' or ')} `);
            for (const product of [ofMatrix, ofVector])
              expectCode(product, 'ERR_DIMENSION_MISMATCH', sizes);
          }
        }
      });
    });

    it('promotes, sync and async', async () => {
      for (const dtype of DTYPES) {
        const [b, a] = [random(N, 9, dtype), random(2, N, dtype)];
        const loose = Math.max(tolerance, 200 * eps(promoted(q.dtype, dtype)));
        expect([q.mul(b).dtype, q.rmul(a).dtype]).to.deep.equal(
          Array(2).fill(promoted(q.dtype, dtype)),
        );
        expectClose(q.mul(b), full.mul(b), loose);
        expectClose(a.mul(q), dense(a).mul(full), loose);
        expectClose(q.solve(b), full.adjoint().mul(b), loose);
        expectSameBits(await q.mulAsync(b), q.mul(b));
        expectSameBits(await q.rmulAsync(a), q.rmul(a));
      }
      expectSameBits(await q.toMatrixAsync(), q.toMatrix());
      expectSameBits(await q.toMatrixAsync('full', {}), q.toMatrix('full'));
      expect(q.mul(Array(N).fill(1))).to.be.instanceOf(isComplex(q.dtype) ? Matrix : Float64Array);
      expect(q.mul(Matrix.zeros(N, 0)).shape).to.deep.equal([N, 0]);
    });

    it('overwrites an operand of the full size', () => {
      for (const dtype of DTYPES) {
        const [b, a] = [random(N, 3, dtype), random(3, N, dtype)];
        if (isComplex(q.dtype) && !isComplex(dtype)) {
          expectCode(() => q.mulInPlace(b), 'ERR_INVALID_INPUT', /complex/);
          continue;
        }
        const loose = Math.max(tolerance, 200 * eps(dtype));
        const [left, right] = [full.mul(b), dense(a).mul(full)];
        expect([q.mulInPlace(b) === b, q.rmulInPlace(a) === a]).to.deep.equal([true, true]);
        expectClose(b, left, loose);
        expectClose(a, right, loose);
        if (isComplex(dtype)) continue;
        const { data } = random(N, 1, dtype);
        expectClose(q.rmulInPlace(q.mulInPlace(data.slice())), data, loose);
      }
      expectCode(() => q.mulInPlace(random(K, 1, q.dtype)), 'ERR_DIMENSION_MISMATCH');
      expectCode(() => q.mulInPlace(Array(N).fill(0)), 'ERR_INVALID_INPUT');
    });

    it('has lazy adjoints, powers and products, with their determinants', () => {
      expect(q.adjoint().adjoint()).to.equal(q);
      expect(q.transpose().transpose()).to.equal(q);
      expect(q.inverse()).to.equal(q.adjoint());
      expect(q instanceof AdjointQ || q.adjoint() instanceof AdjointQ).to.equal(true);
      const other = tall('complex128', { pivot: true });
      const otherFull = dense(other.toMatrix('full'));
      const derived = [
        [q, full],
        [q.adjoint(), full.adjoint()],
        [q.transpose(), full.transpose()],
        [q.pow(0), Dense.identity(N)],
        [q.pow(3), full.mul(full).mul(full)],
        [q.pow(-2), full.mul(full).adjoint()],
        [q.mul(other), full.mul(otherFull)],
        [q.rmul(other).adjoint(), otherFull.mul(full).adjoint()],
      ];
      for (const [operator, matrix] of derived) {
        expect(operator).to.be.instanceOf(AbstractQ);
        expectClose(operator.toMatrix('full'), matrix, tolerance);
        expectClose(operator.det(), matrix.det(), 5 * tolerance);
      }
      expectClose(q.mul(2), full.scale(2), tolerance);
      expectClose(q.rmul({ re: 1, im: -2 }), full.scale({ re: 1, im: -2 }), tolerance);
      expectCode(() => q.pow(0.5), 'ERR_INVALID_INPUT');
      expectCode(() => q.mul(qr(random(N + 1, 2)).Q), 'ERR_DIMENSION_MISMATCH');
    });

    it('gives its entries', () => {
      expectClose(
        Dense.build(N, N, (i, j) => q.get(i, j)),
        full,
        tolerance,
      );
      expectClose(
        Dense.build(N, N, (j, i) => q.get(i, j)),
        full.transpose(),
        tolerance,
      );
      expectClose(q.column(N - 1), full.columns([N - 1]), tolerance);
      expectClose(q.row(2), full.transpose().columns([2]), tolerance);
      expectClose(q.columns([9, 0, 9]), full.columns([9, 0, 9]), tolerance);
      for (const bad of [-1, N, 0.5, '1', NaN]) {
        for (const read of [
          () => q.get(bad, 0),
          () => q.get(0, bad),
          () => q.row(bad),
          () => q.columns([bad]),
        ]) {
          expectCode(read, 'ERR_INVALID_INPUT');
        }
      }
      expect(inspect(q)).to.match(
        new RegExp(`^Q \\(.+\\) ${N}×${N} ${q.dtype}, thin ${q.thinShape.join('×')}$`),
      );
    });

    it('names an entry that is not finite', () => {
      for (const dtype of ['float64', 'complex128']) {
        expectCode(
          () => q.mul(random(N, 3, dtype).set(7, 2, NaN)),
          'ERR_NOT_FINITE',
          /row 7, column 2/,
        );
        expectCode(
          () => q.rmul(random(3, N, dtype).set(2, 7, NaN)),
          'ERR_NOT_FINITE',
          /row 2, column 7/,
        );
      }
    });
  });
}

describe('a Q', () => {
  it('applies itself once or twice for a loop of get along a column or a row', () => {
    const q = new Swap(50);
    for (let i = 0; i < 50; i++) q.get(i, 7);
    expect(q.calls).to.deep.equal({ left: 1, right: 0 });
    for (let j = 0; j < 50; j++) q.get(3, j);
    expect(q.calls).to.deep.equal({ left: 2, right: 1 });
  });

  it('repeats a Q of few reflectors, where squaring its matrix would cost more', () => {
    const [q, b] = [qr(random(1500, 3)).Q, random(1500, 100)];
    expectSameBits(q.pow(65).mul(b), q.mul(q.pow(64).mul(b)));
  });

  it('takes a huge power by squaring, and refuses one that would be all rounding error', () => {
    const q = new GivensQ(2, [{ i: 0, j: 1, angle: 2 ** -10 }]);
    const [cos, sin] = [Math.cos(1e6 / 1024), Math.sin(1e6 / 1024)];
    expectClose(
      q.pow(1e6).toMatrix(),
      [
        [cos, -sin],
        [sin, cos],
      ],
      1e-9,
    );
    expectClose(q.pow(-1e3).pow(1e3).rmul([1, 0]), [cos, sin], 1e-9);
    expectCode(() => q.pow(1e15), 'ERR_TOO_LARGE');
  });

  it('takes a chain of thousands of products', () => {
    const turn = new GivensQ(2, [{ i: 0, j: 1, angle: 1e-4 }]);
    let q = turn;
    for (let i = 1; i < 20_000; i++) q = q.mul(turn);
    expectClose(q.mul([1, 0]), [Math.cos(2), Math.sin(2)], 1e-10);
  });

  it('has the determinant of its full matrix when the tall path has many blocks', () => {
    for (const dtype of ['float64', 'complex128']) {
      for (const m of [600, 601]) {
        const { Q } = qr(random(m, 27, dtype), { method: 'tsqr' });
        expectClose(Q.det(), qr(Q.toMatrix('full')).det(), 1e-10);
      }
    }
  });

  it('agrees between its vector, block and packed products', () => {
    for (const dtype of DTYPES) {
      for (const f of [
        qr(random(300, 110, dtype)),
        qr(random(6000, 30, dtype)),
        hessenberg(random(260, 260, dtype)),
      ]) {
        const b = random(f.shape[0], 130, dtype);
        for (const q of [f.Q, f.Q.adjoint()]) {
          const some = dense(b).columns([0, 77, 129]).toMatrix(dtype);
          expectClose(dense(q.mul(b)).columns([0, 77, 129]), q.mul(some), 100 * eps(dtype));
          expectClose(q.solve(q.mul(b)), b, 100 * eps(dtype));
        }
      }
    }
  });

  it('refuses a custom class that lacks its method, or has a bad order or type', () => {
    class Empty extends AbstractQ {}
    expectCode(() => new Empty(2).mul([1, 2]), 'ERR_INVALID_INPUT', /applyLeft/);
    expectCode(() => new Swap(-1), 'ERR_INVALID_INPUT');
    expectCode(() => new Swap(2, 'int8'), 'ERR_INVALID_INPUT');
  });
});
