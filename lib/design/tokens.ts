// Splits a formula into its names, numbers, texts and signs.
import { quoted } from '../io/wording';
import { formulaError, PLAIN_NAME } from './expression';

export interface Token {
  type: 'name' | 'backticked' | 'number' | 'text' | 'sign' | 'end';
  /** Without quotes and escapes. */
  value: string;
  at: number;
  /** The offset after its last character. */
  end: number;
}

const SPACE = /\s*/y;
const PATTERNS = [
  ['number', /(?:0[xX][\da-fA-F]+|(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)L?/y],
  ['name', new RegExp(PLAIN_NAME, 'uy')],
  ['sign', /\*\*|[=!<>]=|&&|\|\||::|%(?:in|\/)?%|[-+*/^:~(),=!<>&|]/y],
] as const;

const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t' }));

function match(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? '';
}

/** The first token from the offset `from` on. */
export function tokenAt(text: string, from: number): Token {
  const at = from + match(SPACE, text, from).length;
  if (at === text.length) return { type: 'end', value: '', at, end: at };
  if ('"\'`'.includes(text[at])) return quotedToken(text, at);
  for (const [type, pattern] of PATTERNS) {
    const value = match(pattern, text, at);
    if (value) return { type, value: value === '**' ? '^' : value, at, end: at + value.length };
  }
  const char = quoted(String.fromCodePoint(text.codePointAt(at) as number));
  throw formulaError(
    text,
    at,
    `${char} has no meaning here. If it is part of a column's name, put that name in backticks`,
  );
}

function quotedToken(text: string, at: number): Token {
  const quote = text[at];
  let value = '';
  for (let i = at + 1; i < text.length; i++) {
    if (text[i] === quote)
      return { type: quote === '`' ? 'backticked' : 'text', value, at, end: i + 1 };
    if (text[i] !== '\\') {
      value += text[i];
      continue;
    }
    const next = text.charAt(++i);
    const char = '\\"\'`'.includes(next) ? next : ESCAPES.get(next);
    if (char === undefined)
      throw formulaError(text, i - 1, `\\${next} is no known escape. For a backslash, write two`);
    value += char;
  }
  throw formulaError(text, at, `This ${quote} is never closed`);
}
