// Unchanged programs on packages that depend on ml-matrix. The tests and the benchmark run them.
// Each loads only its own package, as a real program would.

const table = (rows, cols) =>
  Array.from({ length: rows }, (_, i) =>
    Array.from({ length: cols }, (_, j) => Math.sin((i + 1) * (j + 1.3) * (i + j + 0.7))),
  );

/** Like measured spectra: every variable mixes the same few causes, each weaker than the last. */
function spectra(rows, cols) {
  const [causes, mix, noise] = [table(rows, 12), table(cols, 12), table(rows, cols)];
  const signal = (i, j) => causes[i].reduceRight((sum, x, k) => 0.85 * sum + x * mix[j][k], 0);
  const x = noise.map((row, i) => row.map((error, j) => signal(i, j) + 0.1 * error));
  return { x, y: causes.map((row) => [row[1] + row[4], row[2] - row[6], row[0] * row[3]]) };
}

/** Each takes the number of variables, and gives its results as a flat array of numbers. */
export const PROGRAMS = {
  async 'ml-pca'(n) {
    const { PCA } = await import('ml-pca');
    const data = table(5 * n, n);
    const pca = new PCA(data);
    // The sign of a component is not defined.
    return [...pca.getExplainedVariance(), ...pca.predict(data).getRow(0).map(Math.abs)];
  },
  async 'ml-regression-multivariate-linear'(n) {
    const { default: MLR } = await import('ml-regression-multivariate-linear');
    const [x, y] = [table(10 * n, n), table(10 * n, n + 1).map((row) => row.slice(n))];
    const model = new (MLR.default ?? MLR)(x, y);
    return [...model.weights.flat(), ...model.stdErrors];
  },
  async 'ml-levenberg-marquardt'(n) {
    const { levenbergMarquardt } = await import('ml-levenberg-marquardt');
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
    return levenbergMarquardt(data, curve, options).parameterValues;
  },
  async "ml-pca's NIPALS"(n) {
    const { PCA } = await import('ml-pca');
    const pca = new PCA(spectra(4 * n, n).x, { method: 'NIPALS', nCompNIPALS: 8 });
    return [...pca.getExplainedVariance(), ...pca.getLoadings().to1DArray()];
  },
  async "ml-pls's PLS"(n) {
    const { PLS } = await import('ml-pls');
    const { x, y } = spectra(6 * n, n);
    const pls = new PLS({ latentVectors: 30 });
    pls.train(x, y);
    return pls.predict(x.slice(0, 20)).to1DArray();
  },
  async "ml-pls's OPLS"(n) {
    const { OPLS } = await import('ml-pls');
    const { x, y } = spectra(6 * n, n);
    // Its own folds are random.
    const rowsIf = (test) => [...x.keys()].filter(test);
    const cvFolds = Array.from({ length: 7 }, (_, fold) => ({
      testIndex: rowsIf((i) => i % 7 === fold),
      trainIndex: rowsIf((i) => i % 7 !== fold),
    }));
    const labels = y.map((row) => row[0]);
    const { Q2y, yHat } = new OPLS(x, labels, { cvFolds }).getLogs();
    return [...Q2y, ...yHat.to1DArray()];
  },
  async 'ml-kernel'(n) {
    const { Kernel } = await import('ml-kernel');
    const gaussian = new Kernel('gaussian', { sigma: Math.sqrt(n) });
    return gaussian.compute(table(4 * n, n)).sum('row');
  },
  async 'ml-logistic-regression'(n) {
    const { default: LogisticRegression } = await import('ml-logistic-regression');
    const { Matrix } = await import('ml-matrix');
    const { x, y } = spectra(4 * n, n);
    const model = new LogisticRegression({ numSteps: n, learningRate: 1e-4 });
    model.train(new Matrix(x), Matrix.columnVector(y.map((row) => +(row[0] > 0))));
    return model.classifiers.flatMap(({ weights }) => weights.to1DArray());
  },
};
