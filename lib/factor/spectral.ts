// What the results of `svd` and `eigh` share.
import { SpectralRoute } from '../addon/interface';
import type { DType, RealOf, Storage } from '../matrix/dtype';

/** Singular values or real eigenvalues, in the precision of D. */
export type Values<D extends DType> = Storage<RealOf<D>>;

/** How the values were found. Jacobi's method and the QR iteration are for input in mixed units. */
export type SpectralRouteName = 'divide-and-conquer' | 'jacobi' | 'qr-iteration' | 'lapack';

export const ROUTE_NAMES: Record<SpectralRoute, SpectralRouteName> = {
  [SpectralRoute.DivideAndConquer]: 'divide-and-conquer',
  [SpectralRoute.Jacobi]: 'jacobi',
  [SpectralRoute.QrIteration]: 'qr-iteration',
  [SpectralRoute.Lapack]: 'lapack',
};
