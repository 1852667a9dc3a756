// Reads a formula into a tree, by R's rules of precedence. Nothing in it is ever run as code.
import { tooLarge, unexpected } from '../addon/errors';
import { quoted } from '../io/wording';
import { type Call, type Expression, formulaError, PRECEDENCE } from './expression';
import { type Token, tokenAt } from './tokens';

/** A formula as it was written: `left ~ right`. */
export interface Syntax {
  text: string;
  left: Expression;
  right: Expression;
}

const MOST_CHARACTERS = 500_000;
/** Of parentheses, calls and operands on the right. A chain such as a + b + c adds nothing. */
const MOST_DEPTH = 200;

const precedenceOf = (sign: string) => PRECEDENCE.get(sign) as number;
const COMPARISON = precedenceOf('==');
/** The loosest operator that the operand of each prefix takes in: -a^2 is -(a^2). */
const PREFIXES = new Map([
  ['-', precedenceOf('^')],
  ['+', precedenceOf('^')],
  ['!', COMPARISON],
]);

const CONSTANTS = { pi: Math.PI, TRUE: 1, FALSE: 0 };
const NAMESPACES = new Set(['base', 'stats', 'splines']);

export function parseFormula(text: string): Syntax {
  if (typeof text !== 'string') throw unexpected('formula', "a string such as 'y ~ x'", text);
  if (text.length > MOST_CHARACTERS) {
    throw tooLarge(
      `A formula may have up to ${MOST_CHARACTERS} characters, but this has ${text.length}`,
    );
  }
  return new Parser(text).formula();
}

function operation({ at, value }: Token, ...args: Expression[]): Call {
  return { at, type: 'call', name: value, args, labels: args.map(() => undefined) };
}

class Parser {
  #token: Token;
  #depth = 0;

  constructor(private readonly text: string) {
    this.#token = tokenAt(text, 0);
  }

  formula(): Syntax {
    const form = 'A formula has a response, then ~, then its terms, as in y ~ x';
    if (this.#isAt('~') || this.#isAtEnd()) throw this.#error(form);
    const left = this.#expression();
    if (this.#isAtEnd() || this.#isAt('=')) throw this.#error(form);
    if (!this.#accept('~')) throw this.#misplaced();
    const right = this.#expression();
    if (!this.#isAtEnd()) throw this.#misplaced();
    return { text: this.text, left, right };
  }

  /** Reads operands for as long as the operators between them bind at least as tightly as `least`. */
  #expression(least = 1): Expression {
    if (++this.#depth > MOST_DEPTH)
      throw this.#error(`A formula may be nested up to ${MOST_DEPTH} deep, but this is deeper`);
    let left = this.#operand();
    for (let binding = this.#binding(); binding >= least; binding = this.#binding()) {
      const sign = this.#advance();
      left = operation(sign, left, this.#expression(sign.value === '^' ? binding : binding + 1));
      if (binding === COMPARISON && this.#binding() === COMPARISON)
        throw this.#error('Comparisons cannot be chained. Join them with &, as in a < x & x < b');
    }
    this.#depth--;
    return left;
  }

  /** The precedence of the next token, or 0 if it is no binary operator. */
  #binding(): number {
    return this.#token.type === 'sign' ? (PRECEDENCE.get(this.#token.value) ?? 0) : 0;
  }

  #operand(): Expression {
    const token = this.#advance();
    const { type, value, at } = token;
    if (type === 'text') return { at, type, value };
    if (type === 'number') return this.#number(token);
    if (type === 'name') return this.#word(token);
    if (type === 'backticked') return { at, type: 'name', name: value };
    if (PREFIXES.has(value)) return operation(token, this.#expression(PREFIXES.get(value)));
    if (value === '(') {
      const inner = this.#expression();
      this.#close(token);
      return operation(token, inner);
    }
    const found = type === 'end' ? 'the formula ends' : `found ${quoted(value)}`;
    throw this.#error(`Expected a name, a number or "(", but ${found}`, at);
  }

  #number({ value, at }: Token): Expression {
    const number = Number(value.replace(/L$/, ''));
    if (!Number.isFinite(number)) throw this.#error('This number is too large', at);
    return { at, type: 'number', value: number };
  }

  /** A function's call, a constant or a column. */
  #word({ value, at }: Token): Expression {
    if (NAMESPACES.has(value) && this.#accept('::')) {
      const name = this.#advance();
      if (name.type !== 'name' || !this.#isAt('('))
        throw this.#error('Expected a function, as in splines::ns(x, 3)', name.at);
      return { ...this.#call(name.value, at), namespace: value };
    }
    if (this.#isAt('(')) return this.#call(value, at);
    if (value === 'pi' || value === 'TRUE' || value === 'FALSE')
      return { at, type: 'number', value: CONSTANTS[value], word: value };
    return { at, type: 'name', name: value };
  }

  #call(name: string, at: number): Call {
    const call: Call = { at, type: 'call', name, args: [], labels: [] };
    const opening = this.#advance();
    if (this.#accept(')')) return call;
    do {
      call.labels.push(this.#label());
      call.args.push(this.#expression());
    } while (this.#accept(','));
    this.#close(opening);
    return call;
  }

  /** Reads `df =`, if that comes next. */
  #label(): string | undefined {
    const { type, value, end } = this.#token;
    if (type !== 'name' && type !== 'backticked') return undefined;
    const next = tokenAt(this.text, end);
    if (next.type !== 'sign' || next.value !== '=') return undefined;
    this.#token = tokenAt(this.text, next.end);
    return value;
  }

  #close(opening: Token): void {
    if (this.#accept(')')) return;
    throw this.#isAtEnd() ? this.#error('This "(" is never closed', opening.at) : this.#misplaced();
  }

  /** The error for a token that cannot follow a whole operand. */
  #misplaced(): Error {
    if (this.#isAt('~')) return this.#error('A formula has only one ~, outside any parentheses');
    if (this.#isAt(')')) return this.#error('This ")" closes nothing');
    if (this.#isAt('=')) return this.#error('To compare, write ==');
    return this.#error(
      `Expected an operator such as +, but found ${quoted(this.#token.value)}. If it is part of a column's name, put that name in backticks`,
    );
  }

  #advance(): Token {
    const token = this.#token;
    this.#token = tokenAt(this.text, token.end);
    return token;
  }

  #isAt(sign: string): boolean {
    return this.#token.type === 'sign' && this.#token.value === sign;
  }

  #isAtEnd(): boolean {
    return this.#token.type === 'end';
  }

  #accept(sign: string): boolean {
    const isThere = this.#isAt(sign);
    if (isThere) this.#advance();
    return isThere;
  }

  #error(message: string, at = this.#token.at): Error {
    return formulaError(this.text, at, message);
  }
}
