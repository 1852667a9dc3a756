// The same package through `require`, with its types: one call of each kind, as a newcomer would make it.
import { deepStrictEqual, strictEqual } from 'node:assert';
import { curveFit, eigvalsh, fit, lstsq, Model, svd } from 'householder';

const x: Float64Array = lstsq([[2], [0]], [4, 0]).x;
strictEqual(x[0], 2);

const rounded = (values: ArrayLike<number>) => Array.from(values, (value) => +value.toFixed(6));
const A = [
  [2, 1],
  [1, 2],
];
deepStrictEqual(rounded(svd(A).S), [3, 1]);
deepStrictEqual(rounded(eigvalsh(A)), [1, 3]);
deepStrictEqual(rounded(lstsq(A, [3, 3], { bounds: { upper: [0.5, 9] } }).x), [0.5, 1.4]);

// With only a category to go by, the fitted probabilities are the shares in each.
const rows = [...'aaaabbbb'].map((plan, i) => ({
  plan,
  week: i % 4,
  left: i % 4 < (i < 4 ? 1 : 3),
}));
const logistic = fit(rows, { formula: 'left ~ plan', family: 'binomial' });
const reopened = Model.fromJSON(JSON.stringify(logistic));
deepStrictEqual(rounded(reopened.predict([{ plan: 'a' }, { plan: 'b' }])), [0.25, 0.75]);
const panel = fit(rows, { formula: 'left ~ plan', absorb: 'week', cluster: 'week' });
deepStrictEqual(rounded(panel.coefficients), [0.5]);

const halving = curveFit((t, { a, k }) => a * k ** t, [0, 1, 2, 3], [8, 4, 2, 1], { a: 1, k: 1 });
deepStrictEqual(rounded([halving.parameters.a, halving.parameters.k]), [8, 0.5]);
