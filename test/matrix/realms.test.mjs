import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction, createContext, runInContext, runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { AbstractQ, LeastSquaresAccumulator, Matrix, qr } from 'householder';
import { expectClose, expectCode } from '../support/expect.mjs';

const A = [
  [6, 1],
  [8, 7],
];

/** Loads the package as Jest does: its JavaScript inside a context, and its addon outside. */
function loadIn(context, entry) {
  const modules = new Map();
  function load(path) {
    if (modules.has(path)) return modules.get(path);
    const [outer, exports] = [createRequire(path), {}];
    const require = (name) => (name.startsWith('.') ? load(outer.resolve(name)) : outer(name));
    const names = ['exports', 'require', '__dirname'];
    const body = compileFunction(readFileSync(path, 'utf8'), names, { parsingContext: context });
    modules.set(path, exports);
    body(exports, require, dirname(path));
    return exports;
  }
  return load(createRequire(import.meta.url).resolve(entry));
}

describe('across realms', () => {
  it("runs in a vm context, and returns that context's arrays", async () => {
    const context = createContext({ process, Buffer, AbortSignal });
    const inner = loadIn(context, 'householder');
    const [Doubles, Singles] = runInContext('[Float64Array, Float32Array]', context);

    const solutions = [
      inner.qr(A).solve([7, 15]),
      inner.lstsq(A, [7, 15]).x,
      (await inner.lstsqAsync(A, [7, 15])).x,
      await (await inner.qrAsync(A, { pivot: true })).solveAsync([7, 15]),
      inner.regress(A, [7, 15], { intercept: false }).coefficients,
    ];
    for (const x of solutions) {
      expect(x).to.be.instanceOf(Doubles);
      expectClose(Array.from(x), [1, 1]);
    }
    expect(inner.qr(A.map((row) => Singles.from(row))).R.data).to.be.instanceOf(Singles);
    expect(() => inner.qr([[NaN]])).to.throw(inner.HouseholderError, 'row 0, column 0');
  });

  it("takes another realm's arrays for what they are", () => {
    const foreign = runInNewContext('({ Float64Array, Float32Array, Uint8Array, DataView })');
    expect(qr(A.map((row) => foreign.Float32Array.from(row))).dtype).to.equal('float32');
    expect(Matrix.from(foreign.Float32Array.of(1, 2)).dtype).to.equal('float32');
    expect(new Matrix(1, 2, foreign.Float64Array.of(3, 4), 'float64').get(0, 1)).to.equal(4);
    expectClose(Array.from(qr(A).Q.mulInPlace(foreign.Float64Array.of(-10, 0))), [6, 8]);
    expectCode(() => Matrix.from(new foreign.DataView(new ArrayBuffer(8))), 'ERR_INVALID_INPUT');

    const bytes = foreign.Uint8Array.from(new LeastSquaresAccumulator(2).add(A, [7, 15]).toBytes());
    for (const stored of [bytes, bytes.buffer])
      expectClose(LeastSquaresAccumulator.fromBytes(stored).solve().x, [1, 1]);
  });

  it("refuses another realm's promise from a custom Q", () => {
    class Late extends AbstractQ {
      applyLeft() {
        return runInNewContext('Promise.resolve()');
      }
    }
    expectCode(() => new Late(2).mul([1, 2]), 'ERR_INVALID_INPUT');
  });
});
