// Unchanged programs on packages that depend on ml-matrix, with and without householder/register.
import { execFileSync } from 'node:child_process';
import { check, duration, median, times } from './timing.mjs';

// Each program takes a few seconds when it is not sped up.
const VARIABLES = {
  'ml-pca': 200,
  'ml-regression-multivariate-linear': 200,
  'ml-levenberg-marquardt': 200,
};

export async function dependents({ quick, shrink, table }) {
  const { PROGRAMS } = await import('../test/support/ml-programs.mjs');
  const row = table(
    'Unchanged programs under householder/register',
    'Whole process',
    'Registered',
    'Plain',
    'Ratio',
  );
  for (const name of Object.keys(PROGRAMS)) {
    const size = shrink(VARIABLES[name] ?? 300);
    const script = `import('./test/support/ml-programs.mjs').then(({ PROGRAMS }) => PROGRAMS[${JSON.stringify(name)}](${size})).then((result) => console.log(JSON.stringify(result)))`;
    const once = (...flags) => {
      const start = performance.now();
      const result = JSON.parse(execFileSync(process.execPath, [...flags, '-e', script]));
      return { result, seconds: (performance.now() - start) / 1e3 };
    };
    const runs = Array.from({ length: quick ? 1 : 3 }, () => [
      once('--import', 'householder/register'),
      once(),
    ]);
    check(name, runs[0][0].result, runs[0][1].result, 1e-7);
    const [registered, plain] = [0, 1].map((side) =>
      median(runs.map((pair) => pair[side].seconds)),
    );
    row(
      `${name}, ${size} variables`,
      duration(registered),
      duration(plain),
      times(plain / registered),
    );
  }
}
