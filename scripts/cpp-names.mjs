// Which names a C++ file uses, and which it keeps to itself. This reads tokens and is no parser, so
// it may list too many, which unity.mjs takes as a reason for more care.

const NOT_CODE = /\/\/.*|\/\*[^]*?\*\/|^#include.*|"(?:\\.|[^"\\\n])*"|'(?:\\.[^']*|[^'\\])'/gm;
const tokensOf = (text) => text.replace(NOT_CODE, ' ').match(/\w+|::|->|\S/g) ?? [];

/** `plain` words could name something in a namespace. `qualified` ones follow `.`, `->` or `::`. */
export function wordsOf(text) {
  const [plain, qualified] = [new Set(), new Set()];
  tokensOf(text).forEach((token, at, tokens) => {
    const follows = ['.', '->', '::'].includes(tokens[at - 1]) && tokens[at - 2] !== 'hh';
    (follows ? qualified : plain).add(token);
  });
  return { plain, qualified };
}

const RESERVED = new Set(
  `alignas alignof asm auto bool catch char class const constexpr decltype default delete double enum
   explicit extern false final float hh inline int long mutable namespace new noexcept nullptr operator
   override short signed size_t sizeof static static_assert struct template throw true try typedef
   typename union unsigned using void volatile`.split(/\s+/),
);

function scopeOpenedAt(tokens, at) {
  if (tokens[at] !== '{') return 'inner';
  const start = tokens.slice(Math.max(at - 8, 0), at).join(' ');
  if (/\bnamespace$/.test(start)) return 'anonymous';
  return /\b(namespace [\w: ]+|enum(?! class| struct)[\w: ]*)$/.test(start) ? 'outer' : 'inner';
}

/** The names declared outside any class or function: in an anonymous namespace, and elsewhere. */
export function declaredNames(text) {
  const code = text.replace(/^#(.*\\\n)*.*/gm, '').replace(/\btemplate <.*?>(?=\s)/g, '');
  const tokens = tokensOf(code);
  const [anonymous, others] = [new Set(), new Set()];
  const scopes = [];
  let isValue = false;
  tokens.forEach((token, at) => {
    if ('{(['.includes(token)) scopes.push(scopeOpenedAt(tokens, at));
    else if ('})]'.includes(token)) scopes.pop();
    if (scopes.includes('inner')) return;
    if ('=;,}'.includes(token)) isValue = token === '=';
    const [before, after] = [tokens[at - 1], tokens[at + 1]];
    const isMacroCall = /^[A-Z_]+$/.test(token) && after === '(';
    const isName = /^[a-z_]/i.test(token) && !RESERVED.has(token) && !isMacroCall;
    const isUse = isValue || ['::', ')', ':', '->', '<'].includes(before);
    const ends = /^([({[=,;:}]|final)$/.test(after);
    if (isName && ends && !isUse) (scopes.includes('anonymous') ? anonymous : others).add(token);
  });
  return { anonymous: [...anonymous], others: [...others] };
}
