import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { backend } from 'householder';
import { readMatrix, writeMatrix } from 'householder/io';
import { cli, cliJson, expectFailure, scratchFolder } from '../support/child.mjs';
import { dense } from '../support/dense.mjs';
import { expectClose } from '../support/expect.mjs';

const A = [[1, 0], [1, 1], [1, 2]]; // prettier-ignore

describe('the command line', () => {
  const path = scratchFolder();
  before(() =>
    Promise.all([
      ...['npy', 'mtx', 'csv'].map((type) => writeMatrix(path(`a.${type}`), A)),
      writeMatrix(path('b.mtx'), [1, 2, 2]),
    ]),
  );

  it('solves from files, and from standard input in any format', async () => {
    const { x, rank, residualNorm } = cliJson([
      'lstsq',
      path('a.npy'),
      path('b.mtx'),
      '--refine',
      '--out',
      path('x.csv'),
    ]);
    expectClose([...x, rank, residualNorm], [7 / 6, 0.5, 2, Math.sqrt(1 / 6)]);
    expect(Array.from((await readMatrix(path('x.csv'))).data)).to.deep.equal(x);
    for (const type of ['npy', 'mtx', 'csv']) {
      expectClose(
        cliJson(['lstsq', '-', path('a.csv')], { input: readFileSync(path(`a.${type}`)) }).x,
        [
          [1, 0],
          [0, 1],
        ],
      );
    }
    expect(cli(['lstsq', path('a.csv'), path('b.mtx')]).stdout).to.match(
      /^Rank 2 of 2 columns.*\n.*\n +1\.16667\n +0\.5\n$/,
    );
  });

  it('writes thin and full factors', async () => {
    for (const [flags, inner] of [
      [[], 2],
      [['--full', '--pivot'], 3],
    ]) {
      const { pivot = [0, 1] } = cliJson([
        'qr',
        path('a.npy'),
        ...flags,
        '--q',
        path('q.npy'),
        '--r',
        path('r.mtx'),
      ]);
      const [q, r] = [await readMatrix(path('q.npy')), await readMatrix(path('r.mtx'))];
      expect([q.shape, r.shape]).to.deep.equal([
        [3, inner],
        [inner, 2],
      ]);
      expectClose(q.mul(r), dense(A).columns(pivot));
    }
    expect(cli(['qr', path('a.csv'), '--pivot']).stdout).to.match(
      /rank 2.*\npivot = \[ 1, 0 \]\nR = Matrix 2×2/,
    );
  });

  it('has a doctor, who says what to install', () => {
    expect(cliJson(['doctor'])).to.include({ ...backend(), passed: true });
    expect(cli(['doctor'], { env: { HOUSEHOLDER_LAPACK: 'builtin' } }).stdout).to.match(
      /Backend +builtin[^]*passed[^]*Install OpenBLAS/,
    );
    expectFailure(['doctor'], 1, /nowhere.*ERR_BACKEND/, {
      env: { HOUSEHOLDER_LAPACK: '/nowhere' },
    });
  });

  it('has help and a version', () => {
    for (const args of [
      ['--help'],
      ['fit', '--help'],
      ['lstsq', '-h'],
      ['help', 'qr'],
      ['doctor', '--help'],
    ]) {
      expect(cli(args))
        .to.include({ status: 0, stderr: '' })
        .and.have.property('stdout')
        .that.matches(/^householder /);
    }
    expect(cli(['--version']).stdout).to.match(/^\d+\.\d+\.\d+\n$/);
  });

  it('exits with 2 for a wrong command line, and 1 for a failure', () => {
    expectFailure([], 2, /no command/);
    expectFailure(['invert'], 2, /'invert'/);
    expectFailure(['fit', path('a.csv')], 2, /--y/);
    expectFailure(['qr', path('a.csv'), '--pviot'], 2, /--pviot/);
    expectFailure(['lstsq', path('a.csv')], 2, /2 files/);
    expectFailure(['qr', path('none.csv')], 1, /ENOENT.*none\.csv/);
    expectFailure(['qr', path('a.csv'), '--q', path('a.csv')], 1, /of its own/);
    expectFailure(['qr', path('a.csv'), '--q', path('no/folder.csv')], 1, /ENOENT.*folder\.csv/);
    writeFileSync(path('short.csv'), '1\n2\n');
    expectFailure(['lstsq', path('a.csv'), path('short.csv')], 1, /3 rows.*ERR_DIMENSION_MISMATCH/);
  });
});
