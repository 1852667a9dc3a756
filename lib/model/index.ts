// The public names of this folder.
export type { Bounds, CoefficientRow, Interval, Predictions } from '../inference/coefficients';
export type { AsyncTableData } from '../table/open';
export type { ArrowTable, TableColumns, TableData, TableRow } from '../table/types';
export { anova, anovaAsync, type AnovaRow } from './anova';
export type { Diagnostics } from './diagnostics';
export { fit, fitAsync } from './fit';
export type { FamilyName } from './glm/families';
export type { LinkName } from './glm/links';
export {
  modelMatrix,
  modelMatrixAsync,
  type ModelMatrixOptions,
  type ModelMatrixResult,
} from './matrix';
export type {
  FitOptions,
  FormulaOptions,
  Iteration,
  ModelOptions,
  NonlinearOptions,
} from './options';
export type { ModelPredictOptions } from './prediction';
export type { WaldTest } from './wald';
export type { Predict, PredictOptions } from './inference';
export { Model } from './model';
export { regress, regressAsync, type Regression, type RegressOptions } from './regress';
export type { ModelJSON } from './stored/fields';
export type { Robust, Summary } from './summary';
