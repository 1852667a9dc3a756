// `node --import householder/register app.js` speeds up every copy of ml-matrix in the process.
//
// Each copy's code is one CommonJS file, which its ES module entry only re-exports. So changing that
// file's exports as it finishes loading reaches `require` and `import` alike.
import Module from 'node:module';
import { accelerateMl, mlVersionAt } from './ml-accelerate';
import type { MlModule } from './ml-bridge';

type Loaded = Pick<NodeJS.Module, 'loaded' | 'filename' | 'exports'>;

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
function inspect(loaded: Loaded | undefined): boolean {
  const version = loaded?.loaded && !seen.has(loaded) && mlVersionAt(loaded.filename);
  if (!version) return false;
  seen.add(loaded);
  Object.assign(loaded.exports as object, accelerateMl(loaded.exports as MlModule, version));
  return true;
}

const { prototype, _cache: cache = {} } = Module as unknown as {
  prototype: { load(this: Loaded, ...args: unknown[]): unknown };
  _cache?: Record<string, Loaded | undefined>;
};
const inspectAll = () => Object.values(cache).filter(inspect).length;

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
  if (inspectAll() > 0) warn('a load hook supplied its source');
}
setTimeout(lookForMissed, 2000).unref();
process.once('beforeExit', lookForMissed);
