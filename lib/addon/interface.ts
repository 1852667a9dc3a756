// The addon's one typed interface.
import type { AccumulatorOperations } from './operations/accumulator';
import type { CurveOperations } from './operations/curve';
import type { EffectOperations } from './operations/effects';
import type { EliminationOperations } from './operations/elimination';
import type { MatrixOperations } from './operations/matrix';
import type { FactorOperations, NativeHandle } from './operations/factor';
import type { GlmOperations } from './operations/glm';
import type { ModelOperations } from './operations/model';
import type { NonsymmetricOperations } from './operations/nonsymmetric';
import type { SolverOperations } from './operations/solver';
import type { TextOperations } from './operations/csv';
import type { StackOperations } from './operations/batch';
import type { SpectralOperations } from './operations/spectral';
import type { TriangularOperations } from './operations/triangular';
import type { UpdateOperations } from './operations/update';

export * from './operations/csv';
export * from './operations/nonsymmetric';
export * from './operations/spectral';
export * from './operations/update';
export * from './operations/arguments';
export * from './operations/factor';

/** Each of these can run now or on the pool. Matrices come back column-major. */
export type Operations = FactorOperations &
  SolverOperations &
  SpectralOperations &
  ModelOperations &
  GlmOperations &
  CurveOperations &
  EffectOperations &
  NonsymmetricOperations &
  TextOperations &
  AccumulatorOperations &
  StackOperations &
  TriangularOperations &
  EliminationOperations &
  MatrixOperations &
  UpdateOperations;

export type Callback = (error: unknown, result?: unknown) => void;

export interface Addon {
  start(library: string, kernel: string, threads: number): void;
  backend(): { name: string; library: string; version: string; kernel: string; threads: number };
  setThreads(count: number): void;
  /** Throws unless that many bytes of memory are available. */
  reserve(bytes: number): void;
  /** Asks for huge pages under a fresh buffer. */
  advise(array: NodeJS.TypedArray): void;
  dispose(handle: NativeHandle): void;
  cancel(ticket: number): void;
  now: Operations;
  later: {
    [K in keyof Operations]: (done: Callback, ...args: Parameters<Operations[K]>) => number;
  };
}
