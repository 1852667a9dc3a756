// Unchanged programs on packages that depend on ml-matrix. The tests and the benchmark run them.
import { levenbergMarquardt } from 'ml-levenberg-marquardt';
import { PCA } from 'ml-pca';
import MLR from 'ml-regression-multivariate-linear';

const table = (rows, cols) =>
  Array.from({ length: rows }, (_, i) =>
    Array.from({ length: cols }, (_, j) => Math.sin((i + 1) * (j + 1.3) * (i + j + 0.7))),
  );

/** Each takes a size, builds its data, and returns the work, which gives a flat array of numbers. */
export const PROGRAMS = {
  'ml-pca'(n) {
    const data = table(5 * n, n);
    return () => {
      const pca = new PCA(data);
      // The sign of a component is not defined.
      return [...pca.getExplainedVariance(), ...pca.predict(data).getRow(0).map(Math.abs)];
    };
  },
  'ml-regression-multivariate-linear'(n) {
    const [x, y] = [table(10 * n, n), table(10 * n, n + 1).map((row) => row.slice(n))];
    return () => {
      const model = new (MLR.default ?? MLR)(x, y);
      return [...model.weights.flat(), ...model.stdErrors];
    };
  },
  'ml-levenberg-marquardt'(n) {
    const x = Array.from({ length: 20 * n }, (_, i) => (i * (n - 1)) / (20 * n));
    // A positive curve, straight between n knots on a logarithmic scale.
    const curve = (knots) => (t) =>
      Math.exp(knots[Math.floor(t)] * (1 - (t % 1)) + knots[Math.floor(t) + 1] * (t % 1));
    const data = { x, y: x.map((t) => 2 + Math.sin(t)) };
    const options = {
      initialValues: Array(n).fill(0.5),
      maxIterations: 8,
      gradientDifference: 1e-3,
      errorTolerance: 0,
    };
    return () => levenbergMarquardt(data, curve, options).parameterValues;
  },
};
