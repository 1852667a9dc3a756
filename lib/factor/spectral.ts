// What `svd` and `eigh` have in common.
import { SpectralRoute } from '../addon/interface';
import { oneOf, type Rule } from '../matrix/options';
import { defaultMethod } from './method';

/** How the values were found. Jacobi's method and the QR iteration are for input in mixed units. */
export type SpectralRouteName = 'divide-and-conquer' | 'jacobi' | 'qr-iteration' | 'lapack';

export const ROUTE_NAMES: Record<SpectralRoute, SpectralRouteName> = {
  [SpectralRoute.DivideAndConquer]: 'divide-and-conquer',
  [SpectralRoute.Jacobi]: 'jacobi',
  [SpectralRoute.QrIteration]: 'qr-iteration',
  [SpectralRoute.Lapack]: 'lapack',
};

export const METHOD: Rule = oneOf('auto', 'lapack');

export function isOnLapack({ method = defaultMethod() }: { method?: 'auto' | 'lapack' }): boolean {
  return method === 'lapack';
}
