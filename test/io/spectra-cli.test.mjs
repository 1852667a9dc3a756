import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { eig, eigh, svd } from 'householder';
import { readMatrix, writeMatrix } from 'householder/io';
import { cli, cliJson, expectFailure, scratchFolder } from '../support/child.mjs';
import { expectSameBits } from '../support/expect.mjs';
import { hermitian, random } from '../support/random.mjs';

describe('the commands svd and eig', () => {
  const path = scratchFolder();

  it('svd gives the values, the rank and the thin vectors', async () => {
    const a = random(7, 3);
    const f = svd(a);
    await writeMatrix(path('a.npy'), a);
    const found = cliJson(['svd', path('a.npy'), '--u', path('u.npy'), '--v', path('v.csv')]);
    expect(found).to.deep.include({ shape: [7, 3], rank: 3, S: Array.from(f.S) });
    expectSameBits(await readMatrix(path('u.npy')), f.U.toMatrix());
    expectSameBits(await readMatrix(path('v.csv')), f.V.toMatrix());
    writeFileSync(path('d.csv'), '0.5,0\n0,-4\n');
    expect(cli(['svd', path('d.csv'), '--tol', '0.2']).stdout).to.match(/rank 1.*\n4\n0\.5\n$/);
  });

  it('eig tells a Hermitian matrix from any other', async () => {
    const [h, a] = [hermitian(4, 'complex128'), random(5, 5)];
    const run = async (matrix) => {
      await writeMatrix(path('a.mtx'), matrix);
      const found = cliJson(['eig', path('a.mtx'), '--vectors', path('x.npy')]);
      return [found, await readMatrix(path('x.npy'))];
    };
    const [[ofH, vectorsOfH], [ofA, vectorsOfA]] = [await run(h), await run(a)];
    expect(ofH).to.deep.include({ hermitian: true, values: Array.from(eigh(h).values) });
    expectSameBits(vectorsOfH, eigh(h).vectors);
    expect(ofA).to.deep.include({ hermitian: false, values: eig(a).values.toArray().flat() });
    expectSameBits(vectorsOfA, eig(a).vectors);
  });

  it('eig prints complex values, and refuses a matrix that is not square', () => {
    writeFileSync(path('turn.csv'), '1.5,-2\n2,1.5\n');
    expect(cli(['eig', path('turn.csv')]).stdout).to.match(/\n1\.5 \+ 2i\n1\.5 - 2i\n$/);
    writeFileSync(path('wide.csv'), '1.5,2,3\n4,5,6\n');
    expectFailure(['eig', path('wide.csv')], 1, /must be square.*ERR_DIMENSION_MISMATCH/);
  });
});
