import { expect } from 'chai';
import { backend, lstsq, Matrix, qr, setThreads } from 'householder';
import { dense, Dense, DTYPES, eps } from '../support/dense.mjs';
import { integers } from '../support/designs.mjs';
import {
  expectClose,
  expectCode,
  expectOrthonormal,
  expectQr,
  expectRejection,
  expectSameBits,
} from '../support/expect.mjs';
import { asMatrix, fixture } from '../support/fixtures.mjs';
import { build, random } from '../support/random.mjs';

/** What each update does to A itself. */
const CHANGES = {
  insertColumn: (a, j, u) => Matrix.hstack(a.slice([], [0, j]), u, a.slice([], [j])),
  deleteColumn: (a, j) => Matrix.hstack(a.slice([], [0, j]), a.slice([], [j + 1])),
  insertRow: (a, i, v) => Matrix.vstack(a.slice([0, i]), v.transpose(), a.slice([i])),
  deleteRow: (a, i) => Matrix.vstack(a.slice([0, i]), a.slice([i + 1])),
  update: (a, u, v) => a.add(u.mul(v.adjoint())),
};

function argumentsOf(name, { rows, cols, dtype }, pick) {
  const [u, v] = [rows, cols].map((length) => random(length, 1, dtype, 1 + pick(1e9)));
  if (name === 'update') return [u.scale(0.25), v];
  const [size, line] = name.endsWith('Row') ? [rows, v] : [cols, u];
  return name.startsWith('insert') ? [pick(size + 1), line] : [pick(size)];
}

/** Takes random steps within those sizes, and calls `check` after each. */
function walk(start, steps, [least, most], check) {
  const pick = integers(5);
  let [a, f] = [start, qr(start)];
  for (let step = 0; step < steps;) {
    const name = Object.keys(CHANGES)[pick(5)];
    const side = +name.endsWith('Column');
    const bound = name.startsWith('insert') ? most : name === 'update' ? [] : least;
    if (a.shape[side] === bound[side]) continue;
    const args = argumentsOf(name, a, pick);
    [a, f] = [CHANGES[name](a, ...args), f[name](...args)];
    check(a, f, ++step);
  }
}

describe('updating a QR', () => {
  it("gives SciPy's factors, with a positive diagonal", () => {
    for (const { a, u, v, factors } of fixture('toolbox').updates) {
      const [f, column, row] = [qr(asMatrix(a)), asMatrix(u), asMatrix(v)];
      const args = { insertColumn: [1, column], insertRow: [1, row], update: [column, row] };
      for (const [name, { Q, R }] of Object.entries(factors)) {
        const [q, r] = f[name](...(args[name] ?? [1]));
        expectClose(r, R, 1e-12, name);
        expectClose(q.toMatrix(), Q, 1e-12, name);
      }
    }
  });

  for (const dtype of DTYPES) {
    it(`passes through tall, square, wide and empty in ${dtype}`, () => {
      walk(
        random(3, 3, dtype),
        600,
        [
          [0, 0],
          [6, 6],
        ],
        (a, f) => {
          // prettier-ignore
          expectQr(a, f);
          expectOrthonormal(f.Q.toMatrix('full'));
          if (a.rows === a.cols) expectClose(f.det(), dense(a).det(), 1e5 * eps(dtype));
        },
      );
    });

    it(`takes a column that is dependent, or nearly, in ${dtype}`, () => {
      const a = random(3000, 12, dtype);
      const f = qr(a);
      const inside = a.mul(random(12, 1, dtype));
      for (const size of [0, 0.1, 10, 1e4]) {
        const column = inside.add(random(3000, 1, dtype, 9).scale(size * eps(dtype)));
        const g = f.insertColumn(5, column);
        expectQr(CHANGES.insertColumn(a, 5, column), g);
        if (size < 1) expectCode(() => g.solve(inside), 'ERR_RANK_DEFICIENT');
        else if (size > 10) expectClose(g.fitted(inside), inside, 100 * eps(dtype));
      }
      const axes = Matrix.identity(4, 2, { dtype });
      for (const column of [axes.slice([], [1]), Matrix.zeros(4, 1, { dtype })]) {
        expectQr(Matrix.hstack(axes, column), qr(axes).insertColumn(2, column));
      }
    });

    it(`knows that a column is gone with its only row in ${dtype}`, () => {
      const noise = random(40, 4);
      const a = build(40, 4, (i, j) => (j === 2 ? +(i === 7) * 1e6 : noise.get(i, j)), dtype);
      const f = qr(a).deleteRow(7);
      expectQr(CHANGES.deleteRow(a, 7), f);
      expectCode(() => f.solve(random(39, 1)), 'ERR_RANK_DEFICIENT');
      expect(f.deleteColumn(2).solve(random(39, 1)).shape).to.deep.equal([3, 1]);
    });
  }

  it('does not drift in 10,000 mixed steps', () => {
    const losses = [];
    walk(
      random(30, 8),
      10_000,
      [
        [25, 6],
        [35, 10],
      ],
      (a, f, step) => {
        // prettier-ignore
        if (step % 100 > 0) return;
        const q = dense(f.Q.toMatrix());
        losses.push(q.adjoint().mul(q).minus(Dense.identity(q.cols)).norm());
        expectClose(f.toMatrix(), a, 1e-14);
      },
    );
    expect(Math.max(...losses)).to.be.below(20 * Number.EPSILON);
  });

  it('forgets huge rows once a rolling window has passed them', () => {
    const rows = random(200, 3);
    const row = (i) => rows.slice([i, i + 1]).scale(i < 20 ? 1e18 : 1);
    let f = qr(rows.slice([0, 20]).scale(1e18));
    for (let i = 20; i < 200; i++) f = f.insertRow(20, row(i)).deleteRow(0);
    expectClose(f.solve(rows.slice([180]).mul([1, 2, 3])), [1, 2, 3]);
  });

  it('keeps the accuracy of each column, whatever its units', () => {
    const [noise, units] = [random(50, 4), [1e-200, 1, 1e200, 1e-20]];
    const a = build(50, 4, (i, j) => noise.get(i, j) * units[j]);
    const f = qr(a.slice([1], [1]))
      .insertRow(0, a.slice([0, 1], [1]))
      .insertColumn(0, a.column(0));
    const b = random(50, 1).data;
    expectClose(
      f.solve(b).map((x, j) => x * units[j]),
      lstsq(noise, b).x,
    );
    expectClose(f.residuals(b), qr(noise).residuals(b));
  });

  it('leaves the old one as it was, and outlives it', () => {
    const a = random(9, 3, 'float32');
    const f = qr(a);
    const g = f.update(random(9, 1, 'complex128'), [1, 2, 3]);
    expectQr(a, f);
    f.dispose();
    expect(String(g)).to.equal('QR of 9×3 complex64, method givens, engine builtin');
    expectQr(
      Matrix.from(a.add(random(9, 1, 'complex128').mul([[1, 2, 3]])), { dtype: 'complex64' }),
      g,
    );
    expectCode(() => f.deleteRow(0), 'ERR_DISPOSED');
  });

  it('gives the same bits off the event loop, and at any thread count', async () => {
    const [a, { threads }] = [random(9000, 20), backend()];
    for (const name of Object.keys(CHANGES)) {
      const args = argumentsOf(name, a, integers(3));
      setThreads(1);
      const alone = qr(a)[name](...args);
      const expected = alone.Q.toMatrix();
      setThreads(threads);
      const f = qr(a);
      const pending = f[`${name}Async`](...args);
      for (const x of args) x.data?.fill(NaN);
      f.dispose();
      expectSameBits((await pending).Q.toMatrix(), expected);
    }
  });

  it('refuses bad input', async () => {
    const f = qr(random(3, 2));
    expectCode(() => f.insertColumn(3, [1, 2, 3]), 'ERR_INVALID_INPUT', /column/);
    expectCode(() => f.deleteRow(-1), 'ERR_INVALID_INPUT', /row/);
    expectCode(() => f.insertRow(0, [1, 2, 3]), 'ERR_DIMENSION_MISMATCH', /length 2/);
    expectCode(() => f.update([1, 2, 3], [1, NaN]), 'ERR_NOT_FINITE', /v .*row 1/);
    expectCode(() => f.update([1e200, 0, 0], [1e200, 1]), 'ERR_NOT_FINITE');
    expectCode(() => qr(random(3, 2), { pivot: true }).deleteRow(0), 'ERR_INVALID_INPUT', /pivot/);
    await expectRejection(f.deleteColumnAsync(2), 'ERR_INVALID_INPUT');
  });
});
