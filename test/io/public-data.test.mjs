// Real files from public collections, against R's and SciPy's results. Without them, these skip.
import { expect } from 'chai';
import { hessenberg, lq, Matrix, qr } from 'householder';
import { readMatrix } from 'householder/io';
import { cliJson } from '../support/child.mjs';
import { dense } from '../support/dense.mjs';
import { expectClose, expectRejection, expectScaled } from '../support/expect.mjs';
import { ALL } from '../support/paths.mjs';
import { random } from '../support/random.mjs';
import { publicData } from '../support/skip.mjs';

describe('public data', () => {
  for (const [name, size, residual] of [
    ['illc1033', 10302.3151992, 0.752157868699],
    ['well1850', 16184.1025135, 1.27813934642],
  ]) {
    it(`${name} has the known solution on every path`, async function () {
      const paths = [name, `${name}_rhs1`].map((file) => publicData(this, `mtx/${file}.mtx`));
      const { x, residualNorm } = cliJson(['lstsq', ...paths]);
      expectClose(dense(x).norm(), size, 1e-11);
      expectClose(residualNorm, residual, 1e-11);
      const [a, b] = await Promise.all(paths.map((path) => readMatrix(path)));
      for (const f of ALL.map((options) => qr(a, options))) {
        expectClose(dense(f.solve(b)).norm(), size, 1e-11);
        expectClose(dense(f.residuals(b)).norm(), residual, 1e-11);
      }
    });
  }

  for (const name of ['west0479', 'young1c', '494_bus']) {
    it(`${name} factors and solves with small residuals`, async function () {
      const a = await readMatrix(publicData(this, `mtx/${name}.mtx`));
      const [probe, all] = [random(a.rows, 2, a.dtype), dense(a)];
      const b = all.mul(probe).toMatrix(a.dtype);
      for (const f of [
        qr(a),
        qr(a, { pivot: true }),
        lq(a),
        hessenberg(a, { hermitian: name === '494_bus' }),
      ]) {
        const q = dense(f.Q.toMatrix());
        expectScaled(f.toMatrix(), a, 10, a.dtype);
        expectScaled(q.adjoint().mul(q.mul(probe)), probe, 10, a.dtype);
        expectScaled(all.mul(f.solve(b)), b, 10, a.dtype);
      }
    });
  }

  const fits = [
    ['winequality-red', ['--y', 'quality'], 1599, 0, 0.360551703],
    ['insurance', ['--y', 'charges'], 1338, 0, 0.7509130346, -11938.53858],
    ['rentFull', ['--y', 'rent'], 200, 0, 0.7794926248],
    ['auto-mpg', ['--y', 'mpg', '--x', 'horsepower,weight'], 392, 6, 0.7063752737],
    ['crime', ['--y', 'CrimeRate', '--x', 'Youth,Wage'], 47, 0, 0.276229769],
  ];
  for (const [name, args, rows, droppedRows, rSquared, intercept] of fits) {
    it(`${name}.csv has R's fit`, function () {
      const model = cliJson(['fit', publicData(this, `csv/${name}.csv`), ...args]);
      expect(model).to.include({ rows, droppedRows });
      expect(model.rSquared).to.be.closeTo(rSquared, 1e-9);
      if (intercept) expectClose(model.coefficients[0], intercept, 1e-9);
    });
  }

  it("reads other programs' Matrix Market and .npy files", async function () {
    const read = (name) => readMatrix(publicData(this, name));
    for (const name of ['hermitian', 'skew-symmetric']) {
      expectClose(
        await read(`mtx/array_${name}.mtx`),
        await read(`mtx/array_${name}_general.mtx`),
        0,
      );
    }
    expect((await read('mtx/ash219.mtx')).data.reduce((sum, x) => sum + x)).to.equal(438);
    for (const name of ['float64_2x3_corder', 'int64_2x3_corder'])
      expectClose(
        await read(`npy/data_${name}.npy`),
        [
          [0, 1, 2],
          [3, 4, 5],
        ],
        0,
      );
    for (const name of ['float64', 'float32'])
      expectClose(
        await read(`npy/data_${name}_2x3_forder.npy`),
        [
          [0, 2, 4],
          [1, 3, 5],
        ],
        0,
      );
    expect(await read('npy/65x65-complex64.npy'))
      .to.be.instanceOf(Matrix)
      .and.include({ rows: 65, cols: 65, dtype: 'complex64' });
    expect((await read('npy/linspace_v2.npy')).shape).to.deep.equal([11, 1]);
    await expectRejection(
      read('npy/example_f64_big_endian_fortran.npy'),
      'ERR_INVALID_INPUT',
      /has 3/,
    );
  });
});
