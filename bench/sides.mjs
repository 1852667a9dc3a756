// Each side of a race is a process of its own. It prints its description, and then answers one
// request a line, `[name, arguments]`, with `{ value }` or `{ error }`:
//   load(problem)                         its routes, each with its knobs and their values
//   time({ route, knobs, least, check })  the seconds that a call takes, over at least `least`
//                                         seconds, and with `check` a digest of the result
//   rest({ staysWarm })                   answers once its threads are idle
import { execFileSync, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CONDA_R, FOR_CPU, MODELS_PYTHON, PYTHON, ROOT } from './cache.mjs';

const installedOr = (path, command) => (existsSync(path) ? path : command);
const python = installedOr(PYTHON, 'python3');
const NODE_PEERS = ['ml-matrix', 'mathjs', 'ml-levenberg-marquardt'];
const MODEL_PEERS = ['glum', 'scikit-learn', 'pyfixest'];
const script = (name) => join(ROOT, 'bench', name);
const causeIn = (text) => text.match(/^.*Error.*$/gm)?.at(-1) ?? text.trim();

/** `prefix` starts the message of each error that the side reports. */
async function served(command, args, env, prefix = '') {
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  child.on('error', (error) => (errors += error.message));
  child.stdin.on('error', () => {});
  const closed = new Promise((resolve) => child.on('close', (...how) => resolve(how[1] ?? how[0])));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const side = { isOpen: true, close: () => (child.stdin.end(), closed) };
  async function receive() {
    const { value: line } = await Promise.race([lines.next(), closed.then(() => ({}))]);
    if (line === undefined) {
      side.isOpen = false;
      const how = await closed;
      throw new Error(causeIn(errors) || `its process ended with ${how}`);
    }
    const { value, error } = JSON.parse(line);
    if (error) throw new Error(prefix + error);
    return value;
  }
  side.ask = (name, request = {}) => {
    child.stdin.write(`${JSON.stringify([name, request])}\n`);
    return receive();
  };
  side.description = await receive();
  // OpenBLAS names its kernels only when it is verbose.
  const core = errors.match(/^Core: (\w+)/m);
  if (core) side.description += ` with its ${core[1]} kernels`;
  return side;
}

/** A side whose call is a whole process, which fits a file. `describe` are other arguments for it. */
function launched(command, argumentsFor, describe, env) {
  const run = (args) =>
    execFileSync(command, args, {
      env: { ...process.env, ...env },
      maxBuffer: 2 ** 30,
      stdio: 'pipe',
    });
  let path;
  function ask(name, { files } = {}) {
    if (name === 'load') [path] = files;
    if (name !== 'time') return { default: {} };
    const start = performance.now();
    const output = run(argumentsFor(path));
    const seconds = (performance.now() - start) / 1e3;
    const { coefficients, standardErrors } = JSON.parse(output);
    return { seconds, digest: [...coefficients, ...standardErrors] };
  }
  try {
    return { isOpen: true, ask, close() {}, description: describe && `${run(describe)}`.trim() };
  } catch (error) {
    throw new Error(causeIn(`${error.stderr ?? error.message}`), { cause: error });
  }
}

// A library's threads spin for up to 200 ms after a call. 30 ms is as good, and the wait is shorter.
const PYTHON_ENV = { OPENBLAS_THREAD_TIMEOUT: '26', KMP_BLOCKTIME: '30' };

function start(name, checkout = ROOT) {
  const env = checkout === ROOT ? {} : { HOUSEHOLDER_ADDON: undefined };
  const inNode = (more, ...args) =>
    served(
      process.execPath,
      [script('serve.mjs'), checkout, ...args],
      { ...env, ...more },
      checkout === ROOT ? '' : 'the baseline: ',
    );
  const reading = (command, ...args) => launched(command, (path) => [...args, path], args);
  const reader = { pandas: 'pandas', 'pandas with pyarrow': 'pyarrow', polars: 'polars' }[name];

  if (name === 'householder') return inNode({ OPENBLAS_VERBOSE: '2' });
  if (name === 'no LAPACK') return inNode({ HOUSEHOLDER_LAPACK: 'builtin' });
  if (NODE_PEERS.includes(name)) return inNode({}, name);
  if (name === 'command line') {
    const main = join(checkout, 'dist/cli/main.js');
    return launched(
      process.execPath,
      (path) => [main, 'fit', path, '--y', 'y', '--json'],
      null,
      env,
    );
  }
  if (name === 'fread') return reading('Rscript', script('peers/fit_csv.R'));
  if (reader) return reading(python, script('peers/fit_csv.py'), reader);
  if (name === 'fixest')
    return served(installedOr(join(CONDA_R, 'bin', 'Rscript'), 'Rscript'), [
      script('peers/serve.R'),
    ]);
  const interpreter = MODEL_PEERS.includes(name) ? installedOr(MODELS_PYTHON, python) : python;
  return served(interpreter, ['-B', script('peers/serve.py'), name, FOR_CPU], PYTHON_ENV);
}

const IN_NODE = ['householder', 'no LAPACK', ...NODE_PEERS];

/** Starts sides as they are needed. `describe(name, text)` hears of each, and of any that is absent. */
export function sidesOf(describe) {
  const [running, absent] = [new Map(), new Set()];
  let problem;

  async function open(name, checkout) {
    const key = checkout ? `${name} in the baseline` : name;
    if (!running.get(key)?.isOpen) {
      const side = await start(name, checkout);
      running.set(key, Object.assign(side, { name }));
      if (side.description && name !== 'no LAPACK') describe(key, side.description);
      await side.ask('rest');
    }
    return running.get(key);
  }

  async function close(isWanted = () => true) {
    for (const [key, side] of running) {
      if (!isWanted(side)) continue;
      running.delete(key);
      await side.close();
    }
  }

  return {
    close,
    /** A JavaScript side is new for each problem, so no compiled code or memory carries over. */
    async turnTo(next) {
      await close(({ name }) => IN_NODE.includes(name));
      problem = next;
    },
    /** The peer's description, or undefined if it is not installed. */
    async find(name) {
      if (absent.has(name)) return undefined;
      try {
        return (await open(name)).description;
      } catch (error) {
        absent.add(name);
        describe(name, `not installed, and left out (${error.message})`);
      }
    },
    /** The answer to one `time` request, from a process that has done nothing else of this size. */
    async timeInFreshProcess(name, checkout, request) {
      const side = await start(name, checkout);
      try {
        await side.ask('load', problem);
        await side.ask('rest');
        return await side.ask('time', request);
      } finally {
        await side.close();
      }
    },
    async loaded(name, checkout) {
      const side = await open(name, checkout);
      if (side.problem !== problem) side.routes = await side.ask('load', problem);
      return Object.assign(side, { problem });
    },
  };
}
