// The public names of this folder.
export { regress, regressAsync, type Regression, type RegressOptions } from './regress';
