// mathjs's eigenvalues and matrix equations. The originals can fail or be wrong at any size, so these
// have no crossover.
import { schur } from '../factor/schur';
import { viewOf } from '../matrix/matrix';
import type { Strided } from '../matrix/strided';
import { AUTO } from './adapters';
import { type Eigenspace, eigenspacesOf } from './eigenspaces';
import {
  type Accelerated,
  type Instance,
  isDense,
  read,
  readSquare,
  toResult,
  toRows,
} from './mathjs-bridge';
import { solveLyapunov, solveSylvester } from './sylvester';
import { asInput } from './views';

interface EigsOptions {
  precision?: unknown;
  eigenvectors?: unknown;
  matricize?: unknown;
}

/** The second argument of `eigs` is its options, or just the precision. */
function optionsOf(given: unknown): EigsOptions {
  const isPrecision = typeof given === 'number' || (given as Record<string, unknown>)?.isBigNumber;
  return isPrecision ? { precision: given } : ((given ?? {}) as EigsOptions);
}

const sizeOf = ({ value }: Eigenspace) => Math.hypot(value.re, value.im);

/** mathjs has this trap for programs that were written before its version 12. */
function refuseOldName(): never {
  throw new Error('eigs(M).vectors replaced with eigs(M).eigenvectors');
}

export function spectralFunctions(math: Instance): Accelerated {
  const like = (inputs: unknown[], view: Strided) =>
    toResult(math, inputs.some(isDense), toRows(math, view));

  /** Undefined unless it is m×n. */
  function readSized(x: unknown, m: number, n: number): Strided | undefined {
    const c = read(x);
    return c && !c.isVector && c.view.rows === m && c.view.cols === n ? c.view : undefined;
  }

  return {
    eigs(x, given) {
      const a = readSquare(x);
      if (!a) return undefined;
      const options = optionsOf(given);
      const config = math.config();
      const precision = Number(options.precision ?? config.relTol ?? config.epsilon);
      const wantsVectors = !('eigenvectors' in options) || Boolean(options.eigenvectors);
      const asMatrix = Boolean('matricize' in options ? options.matricize : isDense(x));

      const spaces = eigenspacesOf(a, precision, wantsVectors);
      spaces.sort((first, second) => sizeOf(first) - sizeOf(second));
      const valueOf = ({ value, isReal }: Eigenspace) =>
        isReal ? value.re : new math.Complex(value.re, value.im);
      const list = spaces.flatMap((space) =>
        Array.from({ length: space.count }, () => valueOf(space)),
      );
      const values = toResult(math, asMatrix, list);
      if (!wantsVectors) return { values };
      const eigenvectors = spaces.flatMap((space) =>
        toRows(math, space.basis.transpose()).map((vector) => ({
          value: valueOf(space),
          vector: toResult(math, asMatrix, vector),
        })),
      );
      return Object.defineProperty({ values, eigenvectors }, 'vectors', { get: refuseOldName });
    },

    schur(x) {
      const a = readSquare(x);
      if (!a) return undefined;
      const f = schur(asInput(a), AUTO);
      const u = f.Q.toMatrix();
      f.dispose();
      return { U: like([x], viewOf(u)), T: like([x], viewOf(f.T)) };
    },

    sylvester(x, y, z) {
      const [a, b] = [readSquare(x), readSquare(y)];
      const c = a && b && readSized(z, a.rows, b.rows);
      return c && like([x, y, z], solveSylvester(a, b, c));
    },

    lyap(x, y) {
      const a = readSquare(x);
      const q = a && readSized(y, a.rows, a.rows);
      return q && like([x, y], solveLyapunov(a, q));
    },
  };
}
