// The tree of a formula, and how R writes it.
import { type HouseholderError, invalid } from '../addon/errors';

/**
 * A part of a formula. `at` is its offset in the formula's text; for an operator, that of the sign.
 *
 * A sum of 10,000 terms is a tree 10,000 deep, so walk it with `fold` or `chainOf`, and never by
 * plain recursion.
 */
export type Expression = NumberNode | TextNode | NameNode | Call;

export interface NumberNode {
  at: number;
  type: 'number';
  value: number;
  /** For a constant that was written as a word. */
  word?: 'pi' | 'TRUE' | 'FALSE';
}

export interface TextNode {
  at: number;
  type: 'text';
  value: string;
}

export interface NameNode {
  at: number;
  type: 'name';
  name: string;
}

/** Operators and '(' are calls too, as in R. */
export interface Call {
  at: number;
  type: 'call';
  name: string;
  args: Expression[];
  /** The name that each argument was given, such as `df` in `ns(x, df = 4)`. */
  labels: (string | undefined)[];
  /** The R package in `splines::ns(x)`. */
  namespace?: string;
}

/** How tightly each binary operator binds. */
export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  ['| ||', '& &&', '== != < <= > >=', '+ -', '* /', '%% %/% %in%', ':', '^'].flatMap((signs, i) =>
    signs.split(' ').map((sign) => [sign, i + 1] as const),
  ),
);

export function isCall<Name extends string>(
  expression: Expression,
  name: Name,
): expression is Call & { name: Name } {
  return expression.type === 'call' && expression.name === name;
}

/** Computes a value for each node from those of its arguments, left to right. */
export function fold<T>(root: Expression, combine: (node: Expression, args: T[]) => T): T {
  const path = [{ node: root, args: [] as T[] }];
  for (;;) {
    const { node, args } = path[path.length - 1];
    if (node.type === 'call' && args.length < node.args.length) {
      path.push({ node: node.args[args.length], args: [] });
      continue;
    }
    const value = combine(node, args);
    path.pop();
    if (path.length === 0) return value;
    path[path.length - 1].args.push(value);
  }
}

/**
 * Unrolls `a + b - c` into `a` and the calls of `+` and `-`, in the order in which they apply. The
 * parser limits the depth of all else, so recursion into `first` and each second argument is safe.
 */
export function chainOf(expression: Expression): { first: Expression; links: Call[] } {
  const links: Call[] = [];
  let first = expression;
  while (first.type === 'call' && first.args.length === 2 && PRECEDENCE.has(first.name)) {
    links.push(first);
    first = first.args[0];
  }
  return { first, links: links.reverse() };
}

/** The names that are not those of functions, each once, in the order of the text. */
export function namesIn(expression: Expression): string[] {
  const names = new Set<string>();
  fold(expression, (node) => node.type === 'name' && names.add(node.name));
  return [...names];
}

/** An expression as R writes it in the name of a coefficient. */
export function deparse(expression: Expression): string {
  // Alone, a column named pi cannot be taken for the constant.
  if (expression.type === 'name' && expression.name === 'pi') return 'pi';
  return fold<string>(expression, (node, args) => {
    if (node.type === 'number') return node.word ?? formatNumber(node.value);
    if (node.type === 'text') return enclosed(node.value, '"');
    return node.type === 'name' ? formatName(node.name) : formatCall(node, args);
  });
}

/** `deparse` for a message, which a long expression must not flood. */
export function excerptOf(expression: Expression): string {
  const text = deparse(expression);
  return text.length > 80 ? `${text.slice(0, 80)}…` : text;
}

const UNSPACED = new Set(['/', '^', ':', '%%', '%/%']);

function formatCall({ name, labels, namespace }: Call, args: string[]): string {
  if (name === '(') return `(${args[0]})`;
  if (PRECEDENCE.has(name) || name === '!') {
    if (args.length === 1) return name + args[0];
    return args[0] + (UNSPACED.has(name) ? name : ` ${name} `) + args[1];
  }
  const list = args.map((arg, i) => (labels[i] ? `${formatName(labels[i])} = ${arg}` : arg));
  return `${namespace ? `${namespace}::` : ''}${name}(${list.join(', ')})`;
}

/** The source of a pattern for a name that needs no backticks. */
export const PLAIN_NAME = String.raw`(?:\p{L}|\.(?!\d))[\p{L}\p{M}\p{Nd}._]*`;
const IS_PLAIN = new RegExp(`^${PLAIN_NAME}$`, 'u');
const RESERVED = new Set(
  'if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA pi'.split(' '),
);

function formatName(name: string): string {
  return IS_PLAIN.test(name) && !RESERVED.has(name) ? name : enclosed(name, '`');
}

function enclosed(text: string, quote: string): string {
  const escaped = text.replace(/[\\"`\n\r\t]/g, (char) =>
    char === quote ? `\\${quote}` : '"`'.includes(char) ? char : JSON.stringify(char).slice(1, -1),
  );
  return quote + escaped + quote;
}

/** As R writes a number: up to 15 digits, and with an exponent only where that is shorter. */
export function formatNumber(value: number): string {
  const [padded, power] = value.toExponential(14).split('e');
  const mantissa = padded.replace(/\.?0+$/, '');
  const scientific = `${mantissa}e${power[0]}${power.slice(1).padStart(2, '0')}`;
  const decimals = Math.max(0, mantissa.replace(/\D/g, '').length - 1 - Number(power));
  if (decimals > 100 || Math.abs(value) >= 1e21) return scientific;
  const fixed = value.toFixed(decimals);
  return fixed.length <= scientific.length ? fixed : scientific;
}

/** How many characters an error shows on each side of its place. */
const EXCERPT = 36;

/** An error that shows its place in the formula. */
export function formulaError(text: string, at: number, message: string): HouseholderError {
  const [start, end] = [Math.max(0, at - EXCERPT), at + EXCERPT];
  const before = (start > 0 ? '…' : '') + text.slice(start, at);
  const after = text.slice(at, end) + (end < text.length ? '…' : '');
  const excerpt = (before + after).replace(/[\s\p{Cc}]/gu, ' ');
  const caret = `${' '.repeat([...before].length)}^`;
  return invalid(`${message}\nAt character ${at + 1} of the formula:\n  ${excerpt}\n  ${caret}`);
}
