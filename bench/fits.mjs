// The calls behind the rows that fit by iteration, in the form of work.mjs. peers/models.py and
// peers/serve.R have the same.
import { list } from './digests.mjs';

const tableOf = ({ rows, cols, data }, y) => ({
  ...Object.fromEntries(list(cols, (j) => [`x${j}`, data.subarray(j * rows, (j + 1) * rows)])),
  y,
});

const glm =
  (family) =>
  ({ hh, a, b }) => {
    const table = tableOf(a, b);
    return [() => hh.fit(table, { y: 'y', family }), (model) => model.coefficients];
  };

const decay = (t, p) => p[0] * Math.exp(-p[1] * t) + p[2];
const START = [1, 1, 0];

/** It has no test of convergence, so it is given the fewest steps that reach its final answer. */
async function levenbergMarquardt(x, y) {
  const library = await import('ml-levenberg-marquardt');
  const options = {
    initialValues: START,
    damping: 1e-3,
    gradientDifference: 1e-7,
    errorTolerance: 0,
  };
  const run = (maxIterations) =>
    library.levenbergMarquardt({ x, y }, (p) => (t) => decay(t, p), { ...options, maxIterations })
      .parameterValues;
  const final = run(50);
  let steps = 1;
  while (run(steps).some((value, j) => Math.abs(value - final[j]) > 1e-7)) steps++;
  return [() => run(steps)];
}

export const FITS = {
  logistic: glm('binomial'),
  poisson: glm('poisson'),
  absorbed({ hh, a, b, groups }) {
    const [shop, week] = [groups.subarray(0, a.rows), groups.subarray(a.rows)];
    const table = { ...tableOf(a, b), shop, week };
    const x = list(a.cols, (j) => `x${j}`);
    return [
      () => hh.fit(table, { y: 'y', x, absorb: ['shop', 'week'], cluster: 'shop' }),
      (model) => [...model.coefficients, ...model.standardErrors.map(Math.log)],
    ];
  },
  curve: ({ hh, a, b, isPeer }) =>
    isPeer
      ? levenbergMarquardt(a.data, b)
      : [() => hh.curveFit(decay, a.data, b, START).parameters],
  curveFormula({ hh, a, b }) {
    const [table, start] = [
      { t: a.data, y: b },
      { a: START[0], k: START[1], c: START[2] },
    ];
    return [() => hh.fit(table, { formula: 'y ~ a * exp(-k * t) + c', start }).coefficients];
  },
  /** As many calls of f as `curveFit` makes, and nothing else. */
  curveCalls({ hh, a, b }) {
    const { parameters, evaluations } = hh.curveFit(decay, a.data, b, START);
    const [times, values] = [a.data, new Float64Array(a.rows)];
    function run() {
      for (let left = evaluations; left > 0; left--)
        for (let i = 0; i < times.length; i++) values[i] = decay(times[i], parameters);
      return parameters;
    }
    return [run];
  },
};
