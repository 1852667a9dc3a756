import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { inChild, node, scratchFolder, scriptOf } from '../support/child.mjs';
import { expectClose } from '../support/expect.mjs';
import { ROOT } from '../support/skip.mjs';

const REGISTER = ['--import', 'householder/register'];

describe('householder/register', () => {
  const path = scratchFolder();

  it("leaves the answers of ml-matrix's dependents as they were, by other arithmetic", () => {
    const body = async () => {
      const { PROGRAMS } = await import('./test/support/ml-programs.mjs');
      return Promise.all(Object.values(PROGRAMS).map((program) => program(48)));
    };
    const [plain, registered] = [inChild(body), inChild(body, { flags: REGISTER })];
    plain.forEach((expected, at) => expectClose(registered[at], expected, 1e-8));
    expect(registered).not.to.deep.equal(plain);
  });

  it('reaches nested copies by import and by require, and warns once about an unknown version', () => {
    const install = (dependent, source, version) => {
      const folder = path('node_modules', dependent, 'node_modules/ml-matrix');
      mkdirSync(folder, { recursive: true });
      const manifest = JSON.parse(readFileSync(join(ROOT, 'node_modules', source, 'package.json')));
      cpSync(join(ROOT, 'node_modules', source), folder, { recursive: true });
      writeFileSync(
        join(folder, 'package.json'),
        JSON.stringify({ ...manifest, version: version ?? manifest.version }),
      );
      writeFileSync(
        path('node_modules', dependent, 'index.js'),
        "module.exports = require('ml-matrix').QR;",
      );
      writeFileSync(
        path('node_modules', dependent, 'esm.mjs'),
        "export { QR as default } from 'ml-matrix';",
      );
    };
    install('current', 'ml-matrix');
    install('older', 'ml-matrix-6.10');
    install('future', 'ml-matrix', '7.0.0');
    install('future-too', 'ml-matrix', '7.0.0');
    for (const name of ['is-any-array', 'ml-array-rescale'])
      symlinkSync(join(ROOT, 'node_modules', name), path('node_modules', name));
    writeFileSync(
      path('app.mjs'),
      `import current from 'current/esm.mjs'; import older from 'older/esm.mjs';
       import required from 'current'; import future from 'future/esm.mjs'; import other from 'future-too';
       const a = Array.from({ length: 50 }, (_, i) => Array.from({ length: 50 }, (_, j) => +(i === j)));
       const isNative = (QR) => Object.getPrototypeOf(new QR(a)) !== QR.prototype;
       console.log([current, older, required, future, other].map(isNative).join());`,
    );
    for (const flags of [REGISTER, ['--require', 'householder/register']]) {
      const { stdout, stderr } = node([...flags, path('app.mjs')]);
      expect(stdout, stderr).to.equal('true,true,true,false,false\n');
      expect(stderr.match(/leaves ml-matrix 7\.0\.0/g)).to.have.length(1);
    }
  });

  it('reaches a copy that was loaded before it, and survives an addon that cannot start', () => {
    const body = (_, require) => {
      const ml = require('ml-matrix');
      const before = ml.inverse;
      require('householder/register');
      return [ml.inverse !== before, ml.inverse(ml.Matrix.eye(50).mul(4)).get(7, 7)];
    };
    expect(inChild(body, { env: { HOUSEHOLDER_LAPACK: '/nowhere' } })).to.deep.equal([true, 0.25]);
  });

  it('reports at exit what it found and did, under HOUSEHOLDER_DEBUG', () => {
    for (const [version, entry] of [
      ['7.0.0', 'matrix.js'],
      ['2.3.0', 'index.js'],
    ]) {
      const folder = path(version, 'node_modules/ml-matrix');
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, entry), '');
      const manifest = { name: 'ml-matrix', version, main: entry };
      writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
    }
    const body = (_, require, ...folders) => {
      for (const folder of folders) require(`${folder}/node_modules/ml-matrix`);
      const { Matrix, QR } = require('ml-matrix-6.5');
      const a = Matrix.eye(60);
      a.mmul(a).mmul(Matrix.ones(60, 1));
      new QR(Matrix.zeros(60, 60));
      const { all, create } = require('mathjs');
      require('householder/mathjs')
        .accelerate(create(all))
        .eigs([[1]]);
      process.exit(3);
    };
    const args = [...REGISTER, ...scriptOf(body, [path('7.0.0'), path('2.3.0')])];
    const { status, stdout, stderr } = node(args, { env: { HOUSEHOLDER_DEBUG: '1' } });
    expect([status, stdout]).to.deep.equal([3, '']);
    for (const line of [
      /^householder: ml-matrix 6\.5\.0 in .*ml-matrix-6\.5: sped up$/m,
      /^householder: ml-matrix 7\.0\.0 in .*: left alone, since only 6\.5 to 6\.15 are known$/m,
      /^householder: ml-matrix 2\.3\.0 in .*: left alone, since no matrix\.js was seen to load$/m,
      /^householder: mathjs \d.*: sped up/m,
      /^householder: mathjs eigs: 1 native$/m,
      /^householder: ml-matrix mmul: 1 native, 1 in a JavaScript loop$/m,
      /^householder: ml-matrix QrDecomposition: 1 handed back to the original$/m,
    ])
      expect(stderr).to.match(line);

    const idle = (value) => node([...REGISTER, '-e', ''], { env: { HOUSEHOLDER_DEBUG: value } });
    expect(idle('1').stderr).to.match(/found no copy.*\n.*no call was sped up\n$/);
    for (const value of [undefined, '0']) expect(idle(value).stderr).to.equal('');
  });

  it('warns once when there is no addon', () => {
    const script =
      "const ml = require('ml-matrix'); for (const n of [50, 60]) ml.inverse(ml.Matrix.eye(n))";
    const { status, stderr } = node([...REGISTER, '-e', script], {
      env: { HOUSEHOLDER_ADDON: '/nowhere.node' },
    });
    expect([status, stderr.match(/HOUSEHOLDER_NO_ADDON/g)?.length]).to.deep.equal([0, 1]);
  });

  it('works, or warns once, before or after a load hook that supplies CommonJS source', () => {
    writeFileSync(
      path('hooks.mjs'),
      `import { readFileSync } from 'node:fs';
       export async function load(url, context, next) {
         const found = await next(url, context);
         return found.format === 'commonjs' ? { ...found, source: readFileSync(new URL(url)) } : found;
       }`,
    );
    writeFileSync(
      path('hook.mjs'),
      "(await import('node:module')).register('./hooks.mjs', import.meta.url);",
    );
    const hook = ['--import', pathToFileURL(path('hook.mjs')).href];
    const script =
      "import('ml-matrix').then((ml) => console.log(String(ml.inverse).includes('isLarge')))";
    for (const flags of [
      [...hook, ...REGISTER],
      [...REGISTER, ...hook],
    ]) {
      const { status, stdout, stderr } = node([...flags, '-e', script]);
      expect([status, stderr.match(/load hook/g)?.length ?? 0], stderr).to.deep.equal([
        0,
        stdout === 'true\n' ? 0 : 1,
      ]);
    }
  });
});
