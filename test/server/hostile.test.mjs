import { expect } from 'chai';
import fc from 'fast-check';
import { lstsq, lstsqAsync, Matrix, qr, qrAsync } from 'householder';
import { addon } from '../../dist/addon/loader.js';
import { inChild } from '../support/child.mjs';
import { dense } from '../support/dense.mjs';
import { expectClose, expectCode, expectRejection } from '../support/expect.mjs';
import { random } from '../support/random.mjs';

const detach = (array) => structuredClone(array.buffer, { transfer: [array.buffer] });

describe('hostile input', () => {
  it('cannot lie about its shape', () => {
    const a = random(4, 4);
    a.shape[0] = 4000;
    expectCode(() => qr(a), 'ERR_INVALID_INPUT');
    const short = Object.defineProperty(new Float64Array(4), 'length', { value: 1e6 });
    expectCode(
      () => qr({ data: short, shape: [1000, 1000], order: 'column-major' }),
      'ERR_INVALID_INPUT',
      /outside/,
    );
    expectCode(() => qr(random(1e6, 1)).Q.mulInPlace(short), 'ERR_INVALID_INPUT', /outside/);
    const single = {
      data: new Float32Array(4),
      shape: [2, 2],
      order: 'row-major',
      dtype: 'complex128',
    };
    expectCode(() => qr(single), 'ERR_INVALID_INPUT');
  });

  it('cannot detach or shrink a buffer from a getter', async () => {
    const resizable = () => new Float64Array(new ArrayBuffer(8e4, { maxByteLength: 8e4 }));
    for (const [make, spoil] of [
      [() => new Float64Array(1e4), detach],
      [resizable, (x) => x.buffer.resize(8)],
    ]) {
      const trap = () => {
        const data = make();
        const b = Object.defineProperty(Array(1000).fill(1), 999, { get: () => (spoil(data), 1) });
        return [{ data, shape: [1000, 10], order: 'column-major' }, b];
      };
      expectCode(() => lstsq(...trap()), 'ERR_INVALID_INPUT');
      await expectRejection(lstsqAsync(...trap()), 'ERR_INVALID_INPUT');
    }
  });

  it('cannot dispose a factorization from a getter, in the middle of a call', () => {
    const f = qr(random(500, 3));
    const b = Object.defineProperty(Array(500).fill(1), 499, { get: () => (f.dispose(), 1) });
    expectCode(() => f.solve(b), 'ERR_DISPOSED');
  });

  it('can overlap its operands', () => {
    const a = random(3000, 4);
    expectClose(lstsq(a, a.data.subarray(3000, 6000)).x, [0, 1, 0, 0]);
    const { Q, R } = qr(a);
    expectClose(Q.adjoint().mulInPlace(a), dense(R).resize(3000));
  });

  it('gets ERR_TOO_LARGE for a size past any limit', async () => {
    const virtual = (m, n) => ({ data: [1], shape: [m, n], stride: [0, 0] });
    for (const [m, n] of [
      [2 ** 31, 1],
      [2 ** 31 - 1, 2 ** 31 - 1],
      [1e6, 1e6],
      [1e9, 1000],
    ]) {
      expectCode(() => qr(virtual(m, n)), 'ERR_TOO_LARGE');
      expectCode(() => Matrix.from(virtual(m, n)), 'ERR_TOO_LARGE');
      expectCode(() => Matrix.zeros(m, n), 'ERR_TOO_LARGE');
      await expectRejection(qrAsync(virtual(m, n)), 'ERR_TOO_LARGE');
    }
    expectCode(() => lstsq(virtual(1e6, 1e6), virtual(1e6, 1)), 'ERR_TOO_LARGE');
    expectCode(() => qr(Array(1e6).fill(Array(1e6).fill(0))), 'ERR_TOO_LARGE');
    expectCode(() => Matrix.zeros(2 ** 31 - 1, 0).toArray(), 'ERR_TOO_LARGE');
    expectCode(() => qr(random(1, 1e6), { pivot: true }).P, 'ERR_TOO_LARGE');
  });
});

// These go under the public API on purpose: the addon must hold by itself.
describe('the addon', () => {
  const source = ({ data, rows, cols, dtype }) => [
    data,
    +dtype.startsWith('complex'),
    rows,
    cols,
    1,
    rows,
    0,
  ];
  const handleOf = (a, ...request) => [addon().now.factor(...source(a), 0, ...request)].flat()[0];

  it('refuses a forged handle, and shows nothing of a real one', () => {
    const real = handleOf(random(4, 3), 0, 0, 0, 0, 0, 0, 0, 0);
    const forged = [
      { ...real },
      Object.create(real),
      new Proxy(real, {}),
      structuredClone(real),
      new real.constructor(new Float64Array(999)),
      new Float64Array(999),
      7,
      null,
    ];
    for (const handle of forged) {
      expect(() => addon().now.triangle(handle, 0))
        .to.throw()
        .with.property('code', 'ERR_INVALID_INPUT');
    }
    expect(Reflect.ownKeys(real)).to.deep.equal(['method']);
  });

  it('keeps the memory of a handle that is disposed under its jobs', async () => {
    const handle = handleOf(random(300, 300), 0, 0, 0, 0, 0, 0, 0, 0);
    const expected = addon().now.formQ(handle, 300, 0);
    const pending = new Promise((resolve) =>
      addon().later.formQ((_, q) => resolve(q), handle, 300, 0),
    );
    addon().dispose(handle);
    expect(await pending).to.deep.equal(expected);
  });

  it('answers or throws a coded error, when any arguments of a valid call are changed', async () => {
    const [tall, square, column] = [random(9, 3), random(4, 4, 'complex64'), random(9, 1)];
    const plain = handleOf(tall, 0, 3, 0, 0, 0, 0, 0, 0);
    const pivoted = handleOf(random(9, 12), 0, 0, 0, 1, 0.5, 0, 1, 0);
    const reduced = handleOf(random(9, 9), 1, 0, 0, 0, 0, 0, 0, 0);
    const [a, b, s, one] = [tall, column, square, random(1, 1)].map(source);
    const updated = addon().now.updatable(plain);
    const [three, row] = [random(3, 1), random(1, 3)].map(source);
    const [ridge, lower, upper] = [1, -1e3, 1e3].map((x) => source(Matrix.from([x, x, x])));
    const inequality = [...source(random(1, 3, 'float64', 5)), ...one];
    const restrictions = [...ridge, ...row, ...one, ...inequality, ...lower, ...upper];
    const [eliminated] = addon().now.factorLu(...source(random(9, 9)), 0, 0);
    const doubles = (length) => new Float64Array(length).fill(1);
    const levels = Int32Array.of(2, 0, 1);
    const valid = {
      factor: [...a, 0, 0, 0, 0, 0, 0, 0, 0, 0],
      applyQ: [plain, 0, 0, ...b],
      applyQInPlace: [pivoted, 0, ...source(random(9, 2))],
      formQ: [reduced, 3, 0],
      triangle: [pivoted, 0],
      solve: [pivoted, 0, -1, ...b],
      nullSpace: [pivoted],
      project: [plain, 0, ...b],
      solveHessenberg: [reduced, 1, 1, 0, -1, ...b],
      rcond: [reduced, 1, 1, 0],
      determinant: [reduced, 0, 0, 0],
      lstsq: [...a, ...b, 0, 1, 0],
      lstsqWith: [...a, ...b, -1, 0, ...source(Matrix.identity(9, 1)), ...restrictions],
      updatable: [plain],
      updateQr: [updated, 4, 0, ...b, ...three],
      reversed: [1, ...a, 0, 9, 4, 9, 2],
      solveTriangular: [...source(random(9, 9)), ...b, 0, 0, 0],
      factorLu: [...s, 0, 1],
      factorCholesky: [...source(Matrix.identity(4)), 0],
      solveByElimination: [eliminated, 0, -1, ...b],
      eliminationRcond: [eliminated, 0],
      eliminationDeterminant: [eliminated],
      eliminationFactor: [eliminated, 1, 0],
      solveSquare: [...source(random(9, 9)), 0, ...b],
      invertSquare: [...s, 0],
      squareDeterminant: [...s, 0],
      adjointProduct: [...a, ...b],
      columnMeans: s,
      columnNorms: a,
      largestSum: [...s, 1],
      spectralBatch: [...a, 3, 3, 0],
      qrBatch: [...a, 3, 3, 1, 0],
      lstsqBatch: [...a, 3, 3, ...source(random(3, 3)), 3, 1, -1],
      regress: [...a, ...b, ...b, 1, 0, 1, 1, 0],
      scores: [...b, ...b, ...b, 0, ...one, ...one, ...one, ...one, 1],
      rowScores: [...b, ...b, ...b, 0, ...one, ...one, ...one],
      sandwich: [...one, ...one, ...one, 0],
      addSparse: [3, levels, levels, doubles(3), 1, 2, 1, doubles(6), 0, doubles(3), doubles(4)],
      columnLoop: [1, doubles(2), doubles(9), doubles(9), doubles(9)],
      eliminateEffects: [3, 3, 2, 2, doubles(3), doubles(5), levels, Int32Array.of(3, 4, 3)],
      glmSums: [1, 9, 1, ...b, ...b, ...b, ...one, ...source(random(2, 1)), ...b],
      invertFactor: [...source(Matrix.identity(3)), 1],
      fold: [...a, ...b, ...source(random(4, 4)), ...source(random(3, 1))],
      scan: [Buffer.from('1.5,"a",3e5\n-2,b,\r\n'), 44, 1, ...source(Matrix.from([3, 1, 2]))],
      accumulate: [...a, ...b, ...source(random(4, 4)), ...b, 1],
      eig: [...source(random(4, 4)), 1, 1, 1, 0],
      schur: [...source(random(4, 4)), 1, 0],
      orderSchur: [...source(Matrix.identity(3)), ...source(random(3, 3)), ...three, 1, 0],
      balance: s,
      multiply: [...s, ...s],
      copy: [...a, 3, 9],
      svd: [...a, 0, 1],
      svdvals: [...a, 0],
      svdSolve: [addon().now.svd(...a, 0, 1)[0], 2, 0, ...b],
      eigh: [...source(Matrix.identity(3)), ...source(Matrix.identity(3)), 1, 1, 0],
    };
    expect(Object.keys(addon().now)).to.have.members(Object.keys(valid));
    const values = fc.oneof(
      { weight: 6, arbitrary: fc.integer({ min: -1, max: 4 }) },
      fc.constantFrom(9, 0.5, 1e300, 2 ** 31, 2 ** 53, -(2 ** 40), NaN, '1', null, {}),
      fc.constantFrom(
        plain,
        pivoted,
        reduced,
        updated,
        eliminated,
        tall.data,
        square.data,
        new Float64Array(0),
        new Float64Array(40).fill(NaN),
        new Int32Array(99),
      ),
    );
    const changes = fc.array(fc.tuple(fc.nat(), values), { maxLength: 4 });
    const property = fc.asyncProperty(
      fc.constantFrom(...Object.keys(valid)),
      changes,
      fc.boolean(),
      async (name, edits, later) => {
        const args = [...valid[name]];
        for (const [at, value] of edits) args[at % args.length] = value;
        const queued = () =>
          new Promise((resolve, reject) =>
            addon().later[name]((error) => (error ? reject(error) : resolve()), ...args),
          );
        try {
          await (later ? queued() : addon().now[name](...args));
        } catch (error) {
          expect(error.code, error.message).to.match(/^ERR_/);
          expect(error.message).not.to.match(/refused argument/);
        }
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 20_000 });
  });
});

describe('memory', () => {
  it('lets a Q outlive its factorization', () => {
    const body = async ({ qr }) => {
      const [Q, gone] = ((f) => [f.Q, new WeakRef(f)])(
        qr(Array.from({ length: 900 }, (_, i) => [+(i < 4)])),
      );
      while (gone.deref()) {
        await new Promise(setImmediate);
        globalThis.gc();
      }
      return Q.get(1, 0);
    };
    expect(inChild(body, { flags: ['--expose-gc'] })).to.equal(-0.5);
  });
});

describe('the environment', () => {
  const failureOf = ({ qr, HouseholderError }) => {
    try {
      return qr([[1]]);
    } catch (error) {
      return [error instanceof HouseholderError, error.code, error.message];
    }
  };
  const settings = [
    [
      { HOUSEHOLDER_LAPACK: '/nowhere/liblapack.so' },
      /nowhere.*(No such file|no such file|not found)/,
    ],
    [
      { HOUSEHOLDER_LAPACK: process.platform === 'linux' ? 'libm.so.6' : 'libm.dylib' },
      /no dgeqrt_/,
    ],
    [{ HOUSEHOLDER_KERNEL: 'mmx' }, /portable.*mmx/],
    [{ HOUSEHOLDER_ADDON: '/nowhere/addon.node' }, /npm run build:addon/],
    [{ HOUSEHOLDER_THREADS: 'many' }, /many/],
  ];
  for (const [env, message] of settings) {
    it(`gives ERR_BACKEND with the cause for ${JSON.stringify(env)}`, () => {
      const [isOurs, code, text] = inChild(failureOf, { env });
      expect([isOurs, code]).to.deep.equal([true, 'ERR_BACKEND']);
      expect(text).to.match(message);
    });
  }

  it('warns once, with the command, when a large job would have gone to a missing LAPACK', () => {
    const body = async ({ backend, lstsq, Matrix, qr }, _, last) => {
      const warnings = [];
      process.on('warning', (warning) => warnings.push(warning.message));
      const [small, large] = [Matrix.identity(20), Matrix.identity(470)];
      const counts = [];
      for (const call of [
        () => qr(small, { method: 'geqrt' }),
        () => qr(large, { pivot: true }),
        () => backend().kernel === 'portable' || [qr(large), lstsq(large, new Float64Array(470))],
        () => qr(large, last),
        () => qr(large, last),
      ]) {
        call();
        await new Promise(setImmediate);
        counts.push(warnings.length);
      }
      return [backend().library, counts, /Install OpenBLAS/.test(warnings[0])];
    };
    for (const [last, env] of [
      [{ method: 'geqrt' }, {}],
      [{}, { HOUSEHOLDER_KERNEL: 'portable' }],
    ]) {
      expect(
        inChild(body, { args: [last], env: { ...env, HOUSEHOLDER_LAPACK: 'builtin' } }),
      ).to.deep.equal([null, [0, 0, 0, 1, 1], true]);
    }
  });
});
