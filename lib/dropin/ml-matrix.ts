// ml-matrix's exports, with the heavy ones native.
import ml = require('ml-matrix'); // eslint-disable-line @typescript-eslint/no-require-imports
import { accelerateMl, mlVersionAt } from './ml-accelerate';

const entry = require.resolve('ml-matrix');
const native = accelerateMl(ml, mlVersionAt(entry), entry) ?? ml;

export const QrDecomposition: typeof ml.QrDecomposition = native.QrDecomposition;
export const LuDecomposition: typeof ml.LuDecomposition = native.LuDecomposition;
export const CholeskyDecomposition: typeof ml.CholeskyDecomposition = native.CholeskyDecomposition;
export const SingularValueDecomposition: typeof ml.SingularValueDecomposition =
  native.SingularValueDecomposition;
export const EigenvalueDecomposition: typeof ml.EigenvalueDecomposition =
  native.EigenvalueDecomposition;
export type QrDecomposition = ml.QrDecomposition;
export type LuDecomposition = ml.LuDecomposition;
export type CholeskyDecomposition = ml.CholeskyDecomposition;
export type SingularValueDecomposition = ml.SingularValueDecomposition;
export type EigenvalueDecomposition = ml.EigenvalueDecomposition;
export {
  CholeskyDecomposition as CHO,
  EigenvalueDecomposition as EVD,
  LuDecomposition as LU,
  QrDecomposition as QR,
  SingularValueDecomposition as SVD,
};

export const solve: typeof ml.solve = native.solve;
export const inverse: typeof ml.inverse = native.inverse;
export const pseudoInverse: typeof ml.pseudoInverse = native.pseudoInverse;
export const determinant: typeof ml.determinant = native.determinant;

export * from 'ml-matrix';
export default ml.Matrix;
