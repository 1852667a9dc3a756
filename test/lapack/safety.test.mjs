// What can go wrong in the library beneath us. .ci/libraries repeats these on other libraries.
import { expect } from 'chai';
import { backend } from 'householder';
import { inChild } from '../support/child.mjs';
import { isSanitized, skipUnless } from '../support/skip.mjs';

describe('the LAPACK in use', () => {
  beforeEach(function () {
    skipUnless(this, backend().library, 'there is no LAPACK');
  });

  it("is right in a fresh process, on four threads' first calls", () => {
    const body = ({ Matrix, qr }) => {
      const a = Matrix.zeros(600, 500);
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      const { data } = qr(a).toMatrix();
      return data.every((x, at) => Math.abs(x - a.data[at]) < 1e-12);
    };
    const env = { OMP_NUM_THREADS: '4', HOUSEHOLDER_THREADS: '4', HOUSEHOLDER_KERNEL: 'portable' };
    const processes = Number(process.env.HOUSEHOLDER_TEST_PROCESSES ?? 1);
    for (let i = 0; i < processes; i++) expect(inChild(body, { env })).to.equal(true);
  });

  it('starts no threads, and leaves the environment and the affinity as they were', function () {
    skipUnless(this, process.platform === 'linux', 'this reads /proc');
    const body = ({ Matrix, qr }, require) => {
      const status = () => require('node:fs').readFileSync('/proc/self/status', 'utf8');
      const state = () => [status().match(/^(Threads|Cpus_allowed):.*/gm), { ...process.env }];
      const before = state();
      qr(Matrix.identity(300), { method: 'geqrf', pivot: true });
      return [before, state()];
    };
    const env = { OPENBLAS_NUM_THREADS: '3', OMP_NUM_THREADS: '3', HOUSEHOLDER_THREADS: '1' };
    const [before, after] = inChild(body, { env });
    expect(after).to.deep.equal(before);
  });

  it('has room to read past a row in a complex gelqf', () => {
    const body = async ({ lqAsync, Matrix }) => {
      const a = Matrix.zeros(500, 600, { dtype: 'complex128' });
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      const { data } = (await lqAsync(a, { method: 'gelqf' })).toMatrix();
      return data.every((x, at) => Math.abs(x - a.data[at]) < 1e-12);
    };
    expect(inChild(body)).to.equal(true);
  });

  it("factors a vector so long that LAPACK's workspace query would wrap", function () {
    skipUnless(
      this,
      process.env.HOUSEHOLDER_TEST_LARGE && !isSanitized,
      'HOUSEHOLDER_TEST_LARGE is not set (this takes 3 GB)',
    );
    const body = ({ lq, Matrix, qr }) => {
      const a = Matrix.zeros(68_000_000, 1, { dtype: 'float32' });
      a.data[5] = 3;
      const f = lq(a, { method: 'gelqf' });
      const l = f.L.get(5, 0);
      f.dispose();
      const wide = { data: a.data, shape: [1, a.rows], order: 'row-major' };
      return [l, qr(wide, { method: 'geqrf', pivot: true }).R.get(0, 0)].map(Math.abs);
    };
    expect(inChild(body)).to.deep.equal([3, 3]);
  });
});
