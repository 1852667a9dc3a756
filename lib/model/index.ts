// The public names of this folder.
export type { Bounds, CoefficientRow, Interval, Predictions } from '../inference/coefficients';
export type { AsyncTableData } from '../table/open';
export type { ArrowTable, TableColumns, TableData, TableRow } from '../table/types';
export { fit, fitAsync, type FitOptions } from './fit';
export type { Predict, PredictOptions } from './inference';
export { Model } from './model';
export { regress, regressAsync, type Regression, type RegressOptions } from './regress';
export type { ModelJSON } from './stored/fields';
export type { Robust, Summary } from './summary';
