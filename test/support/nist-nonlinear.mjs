// NIST's 27 nonlinear regression problems, each as a function and as a formula.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const { atan, cos, exp, PI, sin } = Math;

const RISE = ['y ~ b1*(1 - exp(-b2*x))', (x, b) => b[0] * (1 - exp(-b[1] * x))];
const CHWIRUT = ['y ~ exp(-b1*x)/(b2 + b3*x)', (x, b) => exp(-b[0] * x) / (b[1] + b[2] * x)];
const GAUSS = [
  'y ~ b1*exp(-b2*x) + b3*exp(-(x - b4)^2/b5^2) + b6*exp(-(x - b7)^2/b8^2)',
  (x, b) =>
    b[0] * exp(-b[1] * x) +
    b[2] * exp(-((x - b[3]) ** 2) / b[4] ** 2) +
    b[5] * exp(-((x - b[6]) ** 2) / b[7] ** 2),
];
const LANCZOS = [
  'y ~ b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)',
  (x, b) => b[0] * exp(-b[1] * x) + b[2] * exp(-b[3] * x) + b[4] * exp(-b[5] * x),
];
const CUBICS = [
  'y ~ (b1 + b2*x + b3*x^2 + b4*x^3)/(1 + b5*x + b6*x^2 + b7*x^3)',
  (x, b) =>
    (b[0] + b[1] * x + b[2] * x ** 2 + b[3] * x ** 3) /
    (1 + b[4] * x + b[5] * x ** 2 + b[6] * x ** 3),
];
const wave = (x, period, a, b) => a * cos((2 * PI * x) / period) + b * sin((2 * PI * x) / period);

const MODELS = {
  Bennett5: ['y ~ b1*(b2 + x)^(-1/b3)', (x, b) => b[0] * (b[1] + x) ** (-1 / b[2])],
  BoxBOD: RISE,
  Chwirut1: CHWIRUT,
  Chwirut2: CHWIRUT,
  DanWood: ['y ~ b1*x^b2', (x, b) => b[0] * x ** b[1]],
  Eckerle4: [
    'y ~ b1/b2*exp(-0.5*((x - b3)/b2)^2)',
    (x, b) => (b[0] / b[1]) * exp(-0.5 * ((x - b[2]) / b[1]) ** 2),
  ],
  ENSO: [
    'y ~ b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4) + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)',
    (x, b) =>
      b[0] + wave(x, 12, b[1], b[2]) + wave(x, b[3], b[4], b[5]) + wave(x, b[6], b[7], b[8]),
  ],
  Gauss1: GAUSS,
  Gauss2: GAUSS,
  Gauss3: GAUSS,
  Hahn1: CUBICS,
  Kirby2: [
    'y ~ (b1 + b2*x + b3*x^2)/(1 + b4*x + b5*x^2)',
    (x, b) => (b[0] + b[1] * x + b[2] * x ** 2) / (1 + b[3] * x + b[4] * x ** 2),
  ],
  Lanczos1: LANCZOS,
  Lanczos2: LANCZOS,
  Lanczos3: LANCZOS,
  MGH09: [
    'y ~ b1*(x^2 + x*b2)/(x^2 + x*b3 + b4)',
    (x, b) => (b[0] * (x ** 2 + x * b[1])) / (x ** 2 + x * b[2] + b[3]),
  ],
  MGH10: ['y ~ b1*exp(b2/(x + b3))', (x, b) => b[0] * exp(b[1] / (x + b[2]))],
  MGH17: [
    'y ~ b1 + b2*exp(-x*b4) + b3*exp(-x*b5)',
    (x, b) => b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4]),
  ],
  Misra1a: RISE,
  Misra1b: ['y ~ b1*(1 - (1 + b2*x/2)^-2)', (x, b) => b[0] * (1 - (1 + (b[1] * x) / 2) ** -2)],
  Misra1c: ['y ~ b1*(1 - (1 + 2*b2*x)^-0.5)', (x, b) => b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5)],
  Misra1d: ['y ~ b1*b2*x/(1 + b2*x)', (x, b) => (b[0] * b[1] * x) / (1 + b[1] * x)],
  Nelson: ['y ~ b1 - b2*x1*exp(-b3*x2)', ([x1, x2], b) => b[0] - b[1] * x1 * exp(-b[2] * x2)],
  Rat42: ['y ~ b1/(1 + exp(b2 - b3*x))', (x, b) => b[0] / (1 + exp(b[1] - b[2] * x))],
  Rat43: [
    'y ~ b1/(1 + exp(b2 - b3*x))^(1/b4)',
    (x, b) => b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
  ],
  Roszman1: [
    'y ~ b1 - b2*x - atan(b3/(x - b4))/pi',
    (x, b) => b[0] - b[1] * x - atan(b[2] / (x - b[3])) / PI,
  ],
  Thurber: CUBICS,
};

export const NIST_NAMES = Object.keys(MODELS);

const numbersIn = (line) => line.trim().split(/\s+/).map(Number);

/** One problem, from the folder of NIST's files. Nelson's y is the log of the one in its file. */
export function readNist(folder, name) {
  const text = readFileSync(join(folder, `${name}.dat`), 'utf8');
  const header = [...text.matchAll(/^ *b\d+ *=(.*)$/gm)].map(([, line]) => numbersIn(line));
  const [first, second, certified, errors] = [0, 1, 2, 3].map((k) => header.map((row) => row[k]));
  const rows = text.trimEnd().split('\n').slice(60).map(numbersIn);
  const column = (k) => rows.map((row) => row[k]);
  const isNelson = name === 'Nelson';
  const y = isNelson ? column(0).map(Math.log) : column(0);
  const [formula, f] = MODELS[name];
  return {
    f,
    formula,
    x: isNelson ? rows.map((row) => row.slice(1)) : column(1),
    y,
    table: isNelson ? { y, x1: column(1), x2: column(2) } : { y, x: column(1) },
    starts: [first, second],
    certified,
    errors,
  };
}

/** A start as a formula names it. */
export const named = (start) => Object.fromEntries(start.map((value, j) => [`b${j + 1}`, value]));

/** The fewest correct digits of any entry, from 0 to the 11 that NIST certifies. */
export function correctDigits(found, certified) {
  const digits = certified.map((value, j) => -Math.log10(Math.abs(found[j] / value - 1)));
  return Math.max(Math.min(11, ...digits), 0) || 0;
}
