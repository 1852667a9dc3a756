// The public names of this folder.
export type { Bounds, Interval, Predict, Predictions, PredictOptions } from './inference';
export { regress, regressAsync, type Regression, type RegressOptions } from './regress';
export type { Robust, Summary } from './summary';
