// The routes that `svd` and `eigh` report.
import { SpectralRoute } from '../addon/interface';

/** How the values were found. Jacobi's method and the QR iteration are for input in mixed units. */
export type SpectralRouteName = 'divide-and-conquer' | 'jacobi' | 'qr-iteration' | 'lapack';

export const ROUTE_NAMES: Record<SpectralRoute, SpectralRouteName> = {
  [SpectralRoute.DivideAndConquer]: 'divide-and-conquer',
  [SpectralRoute.Jacobi]: 'jacobi',
  [SpectralRoute.QrIteration]: 'qr-iteration',
  [SpectralRoute.Lapack]: 'lapack',
};
