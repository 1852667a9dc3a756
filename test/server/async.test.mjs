import { exec, execSync } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { promisify } from 'node:util';
import { expect } from 'chai';
import * as hh from 'householder';
import {
  expectClose,
  expectCode,
  expectRejection,
  expectSameBits,
  reasonOf,
} from '../support/expect.mjs';
import { ALL, label } from '../support/paths.mjs';
import { random, randomVector } from '../support/random.mjs';

const { hessenberg, lq, Matrix, qr } = hh;

const rAndQ = (f) => [f.R ?? f.L ?? f.H, f.Q.toMatrix()];
const accumulator = (a) => new hh.LeastSquaresAccumulator(a.cols);

/** Each async call as [its twin, itself, the arrays in its result]. Both take (a, b, options). */
const TWINS = {
  qr: [(a) => qr(a), (a, b, o) => hh.qrAsync(a, o), rAndQ],
  'pivoted qr': [
    (a) => qr(a, { pivot: true }),
    (a, b, o) => hh.qrAsync(a, { pivot: true, ...o }),
    rAndQ,
  ],
  'qr by geqrf': [
    (a) => qr(a, { method: 'geqrf' }),
    (a, b, o) => hh.qrAsync(a, { method: 'geqrf', ...o }),
    rAndQ,
  ],
  'qr by geqrt': [
    (a) => qr(a, { method: 'geqrt' }),
    (a, b, o) => hh.qrAsync(a, { method: 'geqrt', ...o }),
    rAndQ,
  ],
  lq: [(a) => lq(a), (a, b, o) => hh.lqAsync(a, o), rAndQ],
  hessenberg: [(a) => hessenberg(a), (a, b, o) => hh.hessenbergAsync(a, o), rAndQ, 'square'],
  lstsq: [
    (a, b) => hh.lstsq(a, b, { refine: true }),
    (a, b, o) => hh.lstsqAsync(a, b, { refine: true, ...o }),
    (r) => [r.x],
  ],
  regress: [
    (a, b) => hh.regress(a, b),
    (a, b, o) => hh.regressAsync(a, b, o),
    (r) => [r.coefficients, r.leverage],
  ],
  mul: [(a) => qr(a).Q.mul(a), (a, b, o) => qr(a).Q.mulAsync(a, o), (x) => [x]],
  rmul: [(a, b) => qr(a).Q.pow(2).rmul(b), (a, b, o) => qr(a).Q.pow(2).rmulAsync(b, o), (x) => [x]],
  toMatrix: [(a) => qr(a).Q.toMatrix(), (a, b, o) => qr(a).Q.toMatrixAsync('thin', o), (x) => [x]],
  solve: [(a, b) => qr(a).solve(b), (a, b, o) => qr(a).solveAsync(b, o), (x) => [x]],
  'shifted solve': [
    (a, b) => hessenberg(a).shift(1).solve(b),
    (a, b, o) => hessenberg(a).shift(1).solveAsync(b, o),
    (x) => [x],
    'square',
  ],
  add: [
    (a, b) => accumulator(a).merge(accumulator(a).add(a, b)),
    (a, b, o) => accumulator(a).addAsync(a, b, o),
    (x) => [x.R],
  ],
};

describe('async calls', () => {
  for (const [name, [twin, call, arraysOf, shape]] of Object.entries(TWINS)) {
    describe(name, () => {
      const inputs = (m = 260, n = 260) => [random(m, n), randomVector(m)];

      it("gives its twin's bits for the input at the call, whatever happens to it after", async () => {
        for (const [m, n] of shape
          ? [
              [5, 5],
              [260, 260],
            ]
          : [
              [5, 3],
              [260, 260],
              [9000, 12],
            ]) {
          const [a, b] = inputs(m, n);
          const expected = arraysOf(twin(a, b));
          const pending = call(a, b);
          a.data.fill(NaN);
          structuredClone(b.buffer, { transfer: [b.buffer] });
          arraysOf(await pending).forEach((found, at) => expectSameBits(found, expected[at]));
        }
      });

      it('finishes beside child processes', async () => {
        const jobs = Array.from({ length: 6 }, () => call(...inputs()));
        expect(execSync('echo now').toString().trim()).to.equal('now');
        const [child, ...results] = await Promise.all([promisify(exec)('echo later'), ...jobs]);
        expect(child.stdout.trim()).to.equal('later');
        expectSameBits(arraysOf(results[5])[0], arraysOf(twin(...inputs()))[0]);
      });

      it("rejects with a signal's reason, and on a bad option", async () => {
        const reason = new Error('stop');
        expect(await reasonOf(call(...inputs(), { signal: AbortSignal.abort(reason) }))).to.equal(
          reason,
        );
        const controller = new AbortController();
        const pending = call(...inputs(), { signal: controller.signal });
        controller.abort(reason);
        expect(await reasonOf(pending)).to.equal(reason);
        await expectRejection(call(...inputs(5, 5), { sginal: 1 }), 'ERR_INVALID_INPUT', /sginal/);
      });
    });
  }

  it('report errors as rejections', async () => {
    const bad = random(9000, 3).set(8000, 1, NaN);
    await expectRejection(hh.qrAsync(bad), 'ERR_NOT_FINITE', /row 8000, column 1/);
    await expectRejection(hh.lqAsync(bad), 'ERR_NOT_FINITE', /row 8000, column 1/);
    await expectRejection(
      hh.lstsqAsync(bad, randomVector(9000)),
      'ERR_NOT_FINITE',
      /row 8000, column 1/,
    );
    await expectRejection(
      qr(random(3, 2)).Q.rmulAsync([[1, 2, NaN]]),
      'ERR_NOT_FINITE',
      /row 0, column 2/,
    );
    await expectRejection(hh.hessenbergAsync('text'), 'ERR_INVALID_INPUT');
    await expectRejection(qr(Matrix.zeros(3, 2)).solveAsync([1, 2, 3]), 'ERR_RANK_DEFICIENT');
    await expectRejection(qr(random(3, 2)).Q.mulAsync([1]), 'ERR_DIMENSION_MISMATCH');
    await expectRejection(qr(random(1e6, 1)).Q.toMatrixAsync('full'), 'ERR_TOO_LARGE');
  });

  it('take the matrix with overwrite', async () => {
    const a = random(9000, 5);
    const expected = qr(a).R;
    const pending = hh.qrAsync(a, { overwrite: true });
    expect(a.data.length).to.equal(0);
    expectSameBits((await pending).R, expected);
  });

  it('share one signal among many jobs, and leave no listener on it', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    await Promise.all(Array.from({ length: 30 }, () => hh.qrAsync(random(20, 20), { signal })));
    const a = random(300, 300);
    const doomed = Array.from({ length: 30 }, () => reasonOf(hh.qrAsync(a, { signal })));
    expect(getEventListeners(signal, 'abort')).to.have.length(1);
    controller.abort('enough');
    expect(await Promise.all(doomed)).to.deep.equal(Array(30).fill('enough'));
    expect(getEventListeners(signal, 'abort')).to.have.length(0);
  });
});

describe('one factorization', () => {
  const forms = [
    ...ALL.map((options) => [`qr, ${label(options)}`, () => qr(random(3000, 40), options)]),
    ['a small pivoted qr', () => qr(random(40, 30), { pivot: true })],
    ['lq by gelqf', () => lq(random(40, 300), { method: 'gelqf' })],
    ...['auto', 'gehrd'].map((method) => [
      `hessenberg by ${method}`,
      () => hessenberg(random(150, 150), { method }),
    ]),
  ];
  for (const [name, make] of forms) {
    it(`serves 200 products at once with the serial results: ${name}`, async () => {
      const { Q } = make();
      const operands = Array.from({ length: 200 }, (_, i) =>
        random(Q.shape[0], 1 + (i % 5), 'float64', i),
      );
      const operator = (i) => (i % 2 ? Q : Q.adjoint());
      const results = await Promise.all(operands.map((b, i) => operator(i).mulAsync(b)));
      results.forEach((found, i) => expectSameBits(found, operator(i).mul(operands[i])));
    });

    it(`finishes its jobs when it is disposed, and then refuses use: ${name}`, async () => {
      const f = make();
      const { Q } = f;
      const [b, c] = [random(f.shape[0], 4), random(Q.shape[0], 4, 'complex128')];
      const [adjoint, power] = [f.adjoint(), Q.pow(3).mul(Q)];
      const expected = [f.solve(b), power.mul(c), Q.toMatrix()];
      Q.get(0, 0);
      const pending = [f.solveAsync(b), power.mulAsync(c), Q.toMatrixAsync()];
      f.dispose();
      const uses = [
        () => f.solve(b),
        () => f.R ?? f.L ?? f.H,
        () => f.toMatrix(),
        () => adjoint.toMatrix(),
        () => Q.mul(c),
        () => Q.get(0, 0),
        () => Q.det(),
        () => Q.adjoint(),
        () => power.toMatrix(),
      ];
      for (const use of uses) expectCode(use, 'ERR_DISPOSED');
      await expectRejection(Q.mulAsync(c), 'ERR_DISPOSED');
      (await Promise.all(pending)).forEach((found, at) => expectSameBits(found, expected[at]));
      for (const use of uses) expectCode(use, 'ERR_DISPOSED');
      f[Symbol.dispose]();
      expect(`${f} ${Q}`).to.match(/disposed.*disposed/);
    });
  }

  it('can be disposed without harm to the tiny ones beside it', () => {
    const [first, second] = [
      qr([
        [1, 2],
        [3, 4],
      ]),
      qr([
        [5, 6],
        [7, 9],
      ]),
    ];
    first.dispose();
    expectClose(second.toMatrix(), [
      [5, 6],
      [7, 9],
    ]);
  });
});
