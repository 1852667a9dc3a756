// node bench/install-peers.mjs [NAME...] installs the benchmark's peers, outside the package.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { CONDA_R, FOR_CPU, MODELS_PYTHON, PEERS, PYTHON, ROOT } from './cache.mjs';

const run = (command, args, env) =>
  execFileSync(command, args, { stdio: 'inherit', cwd: PEERS, env: { ...process.env, ...env } });
const source = (name) => join(ROOT, 'bench', 'peers', name);

/** The current wheels need a recent Python, which is often not the default one. */
function newestPython() {
  const pyenv = join(process.env.PYENV_ROOT || join(homedir(), '.pyenv'), 'versions');
  const minorOf = (python) =>
    Number(`${spawnSync(python, ['--version']).stdout}`.match(/^Python 3\.(\d+)/)?.[1] ?? 0);
  const found = [
    ...['python3', 'python3.12', 'python3.13', 'python3.14'],
    ...(existsSync(pyenv) ? readdirSync(pyenv) : []).map((name) => join(pyenv, name, 'bin/python')),
  ].map((python) => [minorOf(python), python]);
  return found.sort(([a], [b]) => b - a)[0][1];
}

/** The import proves the install, and compiles the bytecode that a timed process will read. */
const wheels =
  (packages, modules, python = PYTHON) =>
  () => {
    if (!existsSync(python))
      run(process.env.PYTHON || newestPython(), ['-m', 'venv', dirname(dirname(python))]);
    const flags = ['--quiet', '--upgrade', '--no-compile', '--no-cache-dir', '--only-binary=:all:'];
    run(python, ['-m', 'pip', 'install', ...flags, ...packages]);
    if (modules) run(python, ['-c', `import ${modules}`], { PYTHONDONTWRITEBYTECODE: '' });
  };

const INSTALLERS = {
  scipy: wheels(['numpy', 'scipy', 'threadpoolctl'], 'scipy.linalg, scipy.optimize'),
  mkl: wheels(['mkl']),
  frames: wheels(
    ['pandas', 'pyarrow', 'polars', 'statsmodels'],
    'pandas, pyarrow.csv, polars, statsmodels.api',
  ),
  models: wheels(
    ['glum', 'scikit-learn', 'pyfixest'],
    'glum, sklearn.linear_model, pyfixest',
    MODELS_PYTHON,
  ),
  // On Linux, PyPI's build does not load without its CUDA libraries, which take about 3 GB.
  torch: wheels(['torch'], 'torch'),
  faer() {
    const crate = join(FOR_CPU, 'faer');
    cpSync(source('faer'), crate, { recursive: true });
    run('cargo', ['build', '--release', '--manifest-path', join(crate, 'Cargo.toml')], {
      RUSTFLAGS: '-C target-cpu=native',
      CARGO_TARGET_DIR: join(crate, 'target'),
    });
    const built = `libfaer_driver.${process.platform === 'darwin' ? 'dylib' : 'so'}`;
    rmSync(join(FOR_CPU, 'faer.so'), { force: true });
    copyFileSync(join(crate, 'target', 'release', built), join(FOR_CPU, 'faer.so'));
  },
  eigen() {
    const headers = process.env.EIGEN_INCLUDE || '/usr/include/eigen3';
    if (!existsSync(headers))
      throw new Error("install Eigen (Debian's libeigen3-dev), or set EIGEN_INCLUDE");
    const flags = '-std=c++17 -O3 -march=native -DNDEBUG -fopenmp -fPIC -shared'.split(' ');
    const driver = join(FOR_CPU, 'eigen.so');
    const sources = ['eigen.cc', 'eigen_decompositions.cc'].map(source);
    run(process.env.CXX || 'c++', [...flags, '-I', headers, ...sources, '-o', driver]);
  },
  fread() {
    if (spawnSync('Rscript', ['-e', 'library(data.table)']).status !== 0)
      throw new Error("install R and data.table (Debian's r-cran-data.table)");
  },
  fixest() {
    if (spawnSync('micromamba', ['--version']).status === 0) {
      const action = existsSync(CONDA_R) ? 'install' : 'create';
      const flags = ['--yes', '--quiet', '--prefix', CONDA_R, '--channel', 'conda-forge'];
      run('micromamba', [action, ...flags, 'r-fixest', 'r-jsonlite']);
    } else if (spawnSync('Rscript', ['-e', 'library(fixest); library(jsonlite)']).status !== 0)
      throw new Error('install micromamba, or else R with fixest and jsonlite');
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(INSTALLERS);
const unknown = names.find((name) => !Object.hasOwn(INSTALLERS, name));
if (unknown)
  throw new Error(
    `There is no peer '${unknown}'. There are: ${Object.keys(INSTALLERS).join(', ')}`,
  );

mkdirSync(FOR_CPU, { recursive: true });
for (const name of names) {
  try {
    INSTALLERS[name]();
    console.log(`${name}: ready`);
  } catch (error) {
    console.log(`${name}: not installed, so the benchmark leaves it out: ${error.message}`);
    process.exitCode = 1;
  }
}
console.log(`The peers are in ${PEERS}`);
