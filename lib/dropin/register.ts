// `node --import householder/register app.js` speeds up every copy of ml-matrix in the process.
//
// Each copy's code is one CommonJS file, which its ES module entry only re-exports. So changing that
// file's exports as it finishes loading reaches `require` and `import` alike.
import Module from 'node:module';
import { accelerateMl, mlVersionAt } from './ml-accelerate';
import type { MlModule } from './ml-bridge';

function inspect(loaded: NodeJS.Module | undefined): void {
  const version = loaded?.loaded && mlVersionAt(loaded.filename);
  if (version)
    Object.assign(loaded.exports as object, accelerateMl(loaded.exports as MlModule, version));
}

const prototype = Module.prototype as unknown as {
  load(this: NodeJS.Module, ...args: unknown[]): unknown;
};
const { load } = prototype;
prototype.load = function (...args) {
  const result = load.apply(this, args);
  inspect(this);
  return result;
};

Object.values(require.cache).forEach(inspect);
