// node bench/nist-curves.mjs FOLDER prints the table of docs/curves.md: the correct digits on NIST's
// nonlinear problems, ours and SciPy's. FOLDER has NIST's .dat files. PYTHON may name a Python with SciPy.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { curveFit, fit } from 'householder';
import { correctDigits, named, NIST_NAMES, readNist } from '../test/support/nist-nonlinear.mjs';
import { PYTHON, ROOT } from './cache.mjs';

const folder = process.argv[2];
if (!folder) throw new Error("Name the folder of NIST's nonlinear .dat files");
const problems = NIST_NAMES.map((name) => readNist(folder, name));

const fromEachStart = (solve) =>
  problems.map((problem) => problem.starts.map((start) => solve(problem, start)));
const script = join(ROOT, 'bench', 'peers', 'nist_curves.py');
const scipy = JSON.parse(
  execFileSync(process.env.PYTHON || PYTHON, [script], { input: JSON.stringify(problems) }),
);
const found = {
  curveFit: fromEachStart(({ f, x, y }, start) => {
    const curve = curveFit(f, x, y, start);
    return curve.converged ? curve.coefficients : [];
  }),
  formula: fromEachStart(
    ({ table, formula }, start) => fit(table, { formula, start: named(start) }).coefficients,
  ),
  ...Object.fromEntries(Object.entries(scipy.found).map(([name, all]) => [`SciPy, ${name}`, all])),
};

const digits = Object.values(found).map((all) =>
  all.map((both, k) => both.map((parameters) => correctDigits(parameters, problems[k].certified))),
);
const printRow = (label, cell) => console.log(`| ${[label, ...digits.map(cell)].join(' | ')} |`);
const mean = (list) => list.reduce((sum, x) => sum + x) / list.length;

console.log(`SciPy ${scipy.version}\n\n| | ${Object.keys(found).join(' | ')} |`);
printRow('---', () => '---');
printRow('**Solved, of 54**', (all) => `**${all.flat().filter((x) => x >= 4).length}**`);
printRow('**Mean digits**', (all) => `**${mean(all.flat()).toFixed(1)}**`);
NIST_NAMES.forEach((name, k) =>
  printRow(name, (all) => all[k].map((x) => x.toFixed(1)).join(', ')),
);
