// `node --import householder/register app.js` speeds up every copy of ml-matrix in the process.
//
// Each copy's code is one CommonJS file, which its ES module entry only re-exports. So changing that
// file's exports as it finishes loading reaches `require` and `import` alike.
import Module from 'node:module';
import { dirname } from 'node:path';
import { report } from './debug';
import { accelerateMl, mlVersionAt, mlVersionIn, reportCopy } from './ml-accelerate';
import type { MlModule } from './ml-bridge';

type Loaded = Pick<NodeJS.Module, 'loaded' | 'filename' | 'exports'>;

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/]ml-matrix(?=[\\/])/;

const seen = new WeakSet<Loaded>();
let warned = false;

function warn(reason: string): void {
  if (warned) return;
  warned = true;
  process.emitWarning(
    `householder/register cannot speed up ml-matrix as it loads, since ${reason}. Import from ` +
      "'householder/ml-matrix' instead.",
    { code: 'HOUSEHOLDER_CANNOT_REGISTER' },
  );
}

/** Returns whether this is a copy of ml-matrix that had not been seen. */
function inspect(loaded: Loaded): boolean {
  const version = loaded.loaded && !seen.has(loaded) && mlVersionAt(loaded.filename);
  if (!version) return false;
  seen.add(loaded);
  const ml = loaded.exports as MlModule;
  Object.assign(ml, accelerateMl(ml, version, loaded.filename));
  return true;
}

const { prototype, _cache: cache = {} } = Module as unknown as {
  prototype: { load(this: Loaded, ...args: unknown[]): unknown };
  _cache?: Record<string, Loaded | undefined>;
};
const allLoaded = () => Object.values(cache).filter((loaded): loaded is Loaded => !!loaded);
const inspectAll = () => allLoaded().filter(inspect);

const { load } = prototype;
prototype.load = function (...args) {
  const result = load.apply(this, args);
  inspect(this);
  return result;
};
inspectAll();

if (process.versions.bun) warn('Bun has a module loader of its own');

// A file whose source comes from a load hook goes around `load`, and can only be found afterwards.
function lookForMissed(): void {
  for (const { filename } of inspectAll()) {
    warn('a load hook supplied its source');
    const fate = 'found late, so what had been imported from it by then was left alone';
    reportCopy(String(mlVersionAt(filename)), dirname(filename), fate);
  }
}
setTimeout(lookForMissed, 2000).unref();
process.once('beforeExit', lookForMissed);

/** Such as versions before 5, whose entry has another name, and the build for browsers. */
function reportUnreached(): void {
  const folders = new Set(allLoaded().map(({ filename }) => PACKAGE_FOLDER.exec(filename)?.[0]));
  for (const loaded of allLoaded()) if (seen.has(loaded)) folders.delete(dirname(loaded.filename));
  for (const folder of folders) {
    const version = folder && mlVersionIn(folder);
    if (version) reportCopy(version, folder, 'left alone, since no matrix.js was seen to load');
  }
}
if (report) process.prependOnceListener('exit', reportUnreached);
