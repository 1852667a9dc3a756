import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'chai';
import { installAdvice } from '../../dist/addon/openblas.js';
import { cli, inChild, node, scratchFolder, scriptOf } from '../support/child.mjs';
import { buildStandIn } from '../support/stand-in.mjs';

describe('other LAPACK libraries, through a stand-in', () => {
  const path = scratchFolder();

  const standIn = (context, name, ...defines) => buildStandIn(context, path(name), ...defines);

  const report = ({ backend, qr }) => {
    const { name, library } = backend();
    return { name, library, r: qr([[3], [4]], { method: 'geqrt' }).R.get(0, 0) };
  };

  it("is reached by the method 'lapack', and by no other call that says 'builtin'", function () {
    const body = (h, _, given) => {
      const a = h.Matrix.zeros(60, 60);
      a.data.forEach((_, at) => (a.data[at] = Math.sin(at * at)));
      const symmetric = a.transpose().mul(a);
      for (const make of [
        () => h.qr(a, given),
        () => h.qr(a, { ...given, pivot: true }),
        () => h.lq(a, given),
        () => h.hessenberg(a, given),
        () => h.hessenberg(symmetric, { ...given, hermitian: true }),
      ]) {
        const f = make();
        f.Q.mul(Array(60).fill(1));
        process.stderr.write(`${f.engine};`);
      }
    };
    const library = standIn(this, 'trace.so', 'TRACE');
    const callsWith = (options, env) =>
      node(scriptOf(body, [options]), {
        env: { HOUSEHOLDER_LAPACK: library, HOUSEHOLDER_METHOD: '', ...env },
      })
        .stderr.split(';')
        .slice(0, -1)
        .map((lines) => [...new Set(lines.split('\n'))].join(' '));
    const routines = [
      'dgeqrt dgemqrt',
      'dgeqp3 dormqr',
      'dgelqf dormqr',
      'dgehrd dormqr',
      'dsytrd dormqr',
    ];
    const expected = routines.map((names) => `${names} lapack`);
    expect(callsWith({ method: 'lapack' })).to.deep.equal(expected);
    expect(callsWith({}, { HOUSEHOLDER_METHOD: 'lapack' })).to.deep.equal(expected);
    const unasked = callsWith({ method: 'auto' }, { HOUSEHOLDER_METHOD: 'lapack' });
    expect(unasked.slice(0, 4)).to.deep.equal(Array(4).fill('builtin'));
    expect(unasked[4]).to.match(/^(builtin|dsytrd lapack)$/);
  });

  it("takes SciPy's prefix and Accelerate's suffix", function () {
    for (const [define, name] of [
      ['PREFIX="scipy_"', 'lapack'],
      ['SUFFIX="$NEWLAPACK"', 'accelerate'],
    ]) {
      const library = standIn(this, `${name}.so`, define);
      const env = { HOUSEHOLDER_LAPACK: library };
      expect(inChild(report, { env })).to.deep.equal({ name, library, r: -5 });
    }
  });

  it("finds an active conda environment's, MKLROOT's and Fedora's", function () {
    const plain = standIn(this, 'plain.so');
    for (const [name, env] of [
      ['conda/lib/libopenblas.so.0', { CONDA_PREFIX: path('conda') }],
      ['mkl/lib/libmkl_rt.so.3', { CONDA_PREFIX: path('absent'), MKLROOT: path('mkl') }],
      ['fedora/libopenblasp.so.0', { CONDA_PREFIX: '', LD_LIBRARY_PATH: path('fedora') }],
    ]) {
      mkdirSync(dirname(path(name)), { recursive: true });
      copyFileSync(plain, path(name));
      expect(inChild(report, { env })).to.include({ library: path(name), r: -5 });
    }
  });

  it('takes nothing from the working directory', function () {
    const plain = standIn(this, 'here/lib/libopenblas.so.0');
    for (const name of ['libopenblasp.so.0', 'libopenblas.so.0']) {
      copyFileSync(plain, path('here', name));
    }
    const body = ({ backend }, _, folder) => (process.chdir(folder), backend().library);
    const env = { CONDA_PREFIX: '.', MKLROOT: '.', VIRTUAL_ENV: '.' };
    expect(inChild(body, { env, args: [path('here')] })).to.not.match(/here|^\./);
  });

  it('refuses 64-bit integers when asked for them, and passes over them otherwise', function () {
    const library = standIn(this, 'wide/lib/libopenblas.so.0', 'WIDE');
    const refused = cli(['doctor'], { env: { HOUSEHOLDER_LAPACK: library } });
    expect([refused.status, refused.stderr].join()).to.match(/^1,.*64-bit integers/);
    expect(inChild(report, { env: { CONDA_PREFIX: path('wide') } }).library).to.not.equal(library);
  });

  it('lets one caller at a time into a serial OpenBLAS, and doctor says so', function () {
    const env = { HOUSEHOLDER_LAPACK: standIn(this, 'serial.so', 'SERIAL') };
    const { status, stdout } = cli(['doctor'], { env });
    expect(status).to.equal(0);
    expect(stdout).to.match(/openblas 0\.3\.99[^]*one caller at a time/);
  });

  it("sets MKL's threads for the calling thread alone, unless its OpenMP runtime is unusable", function () {
    const library = standIn(this, 'intel/libmkl_rt.so', 'MKL');
    const settings = (env) =>
      node(scriptOf(report), {
        env: {
          HOUSEHOLDER_LAPACK: library,
          LD_LIBRARY_PATH: path('intel'),
          MKL_THREADING_LAYER: '',
          ...env,
        },
      }).stderr;
    const perThread = /^(threads 1;threads 0;)+$/;
    // An empty file cannot be loaded, and hides any runtime that the system has.
    writeFileSync(path('intel/libiomp5.so'), '');
    expect(settings()).to.match(/^layer 1;threads/);
    expect(settings({ MKL_THREADING_LAYER: 'GNU' })).to.match(perThread);
    standIn(this, 'intel/libiomp5.so');
    expect(settings()).to.match(perThread);
    const LD_PRELOAD = `${process.env.LD_PRELOAD ?? ''} ${standIn(this, 'intel/libomp.so', 'LLVM_OPENMP')}`;
    expect(settings({ LD_PRELOAD })).to.match(/^layer 1;threads/);
  });

  it('fails doctor on one that is wrong only under concurrent calls, with one thread too', function () {
    const env = { HOUSEHOLDER_LAPACK: standIn(this, 'racy.so', 'RACY'), HOUSEHOLDER_THREADS: '1' };
    const { status, stdout } = cli(['doctor'], { env });
    expect(status).to.equal(1);
    expect(stdout).to.match(/Threads +1\nSelf-test +passed.*\nConcurrent calls +FAILED/);
  });
});

describe('the advice to install a LAPACK', () => {
  const adviceOn = (platform, programs, more) =>
    installAdvice({ platform, env: {}, isRoot: true, has: (x) => programs.includes(x), ...more });

  it('names a package that holds a library which is looked for', () => {
    expect(adviceOn('linux', ['apt-get'])).to.match(/: apt-get .* libopenblas0-pthread$/);
    expect(adviceOn('linux', ['yum', 'dnf'])).to.match(/: dnf install -y openblas-threads$/);
    expect(adviceOn('linux', ['apk'], { isRoot: false })).to.match(/sudo .*apk add openblas/);
    expect(adviceOn('darwin', ['brew', 'apk'], { isRoot: false })).to.match(/: brew install/);
    expect(adviceOn('darwin', [])).to.match(/Homebrew.*13\.3/);
    expect(adviceOn('win32', ['pacman'])).to.match(/HOUSEHOLDER_LAPACK.*\.dll/);
    expect(adviceOn('win32', [], { env: { VIRTUAL_ENV: 'C:\\v' } })).to.match(/: pip install/);
    expect(adviceOn('linux', ['dnf'], { env: { CONDA_PREFIX: '/c' } })).to.match(/: conda install/);
  });
});
