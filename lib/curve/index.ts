// The public names of this folder.
export type { Curve, CurvePredictOptions } from './curve';
export { curveFit, curveFitAsync, type CurveFitOptions } from './curve-fit';
export type { LossName } from './loss';
export type { Reason as SearchReason } from './minimize';
export {
  nonlinearLstsq,
  nonlinearLstsqAsync,
  type NonlinearLstsqOptions,
  type NonlinearLstsqResult,
} from './nonlinear-lstsq';
export type { Iteration as SearchIteration, SearchOptions } from './options';
export type { ParametersOf } from './parameters';
export type { SearchReport } from './solve';
