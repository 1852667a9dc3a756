// Joins the sources of each folder into a "unity" file, which includes them all. Apart, they would
// each compile the same templates and inline functions again.
//
// Joined files share their anonymous namespaces, so a name that is private to one could change what
// another means: two functions `scale` would silently become overloads. So a macro gives each
// private name a suffix, for the length of its own file. That would be wrong for a name that also
// means something else there, such as a private `copy` beside `std::copy`. A file with such a name
// is joined only to files that do not use it.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { declaredNames, wordsOf } from './cpp-names.mjs';
import { root } from './run.mjs';

// The kernels set their own instructions, and the system's headers define macros with common names.
const NEVER_JOINED = /^native\/(kernels|platform)\//;

const read = (path) => readFileSync(join(root, path), 'utf8');

const knownWords = new Map();
function wordsIn(path) {
  if (!knownWords.has(path)) knownWords.set(path, wordsOf(read(path)));
  return knownWords.get(path);
}

/** The headers from native/ that a file includes, directly or not. */
function headersOf(path, found = new Set()) {
  for (const [, name] of read(path).matchAll(/^#include "(.+)"/gm)) {
    const header = `native/${name}`;
    if (!found.has(header) && existsSync(join(root, header))) headersOf(header, found.add(header));
  }
  return found;
}

/** A source's private names are either `renamed`, or `exposed` to the files that it is joined to. */
function describe(source) {
  const text = read(source);
  const headers = [...headersOf(source)];
  const [head] = text.match(/^(?:(?:\/\/.*|#include.*|)\r?\n)*/);
  // A header must not be read under the macros, so each is included before them.
  const includesLate = /^#\s*include/m.test(text.slice(head.length));
  const isInHeader = (name) => headers.some((header) => wordsIn(header).plain.has(name));
  const canRename = (name) =>
    !includesLate && !isInHeader(name) && !wordsIn(source).qualified.has(name);
  const { anonymous, others } = declaredNames(text);
  const staysAlone = NEVER_JOINED.test(source) || /^using (namespace|std::)/m.test(text);
  return {
    source,
    headers,
    folder: staysAlone ? source : source.split('/')[1],
    includes: head.match(/^#include.*/gm) ?? [],
    macros: [...text.matchAll(/^#define (\w+)/gm)].map(([, name]) => name),
    renamed: anonymous.filter(canRename),
    exposed: [...anonymous.filter((x) => !canRename(x)), ...others.filter((x) => !isInHeader(x))],
  };
}

/** Whether a name that one file exposes occurs in another, or in a header that only that one has. */
function reaches(file, other) {
  const headers = other.headers.filter((header) => !file.headers.includes(header));
  return file.exposed.some(
    (name) =>
      (wordsIn(other.source).plain.has(name) && !other.renamed.includes(name)) ||
      headers.some((header) => wordsIn(header).plain.has(name)),
  );
}

/** Puts each file in the first unit that it can join. */
function unitsOf(files) {
  const units = [];
  for (const file of files) {
    const suits = (other) =>
      other.folder === file.folder && !reaches(file, other) && !reaches(other, file);
    const unit = units.find((members) => members.every(suits));
    if (unit) unit.push(file);
    else units.push([file]);
  }
  return units;
}

// GCC takes an included source for a header, where a member of a private type would be a mistake.
const PREAMBLE = `// Made by scripts/unity.mjs.
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wsubobject-linkage"
#endif`;

function textOfUnit(files) {
  const lines = files.flatMap(({ source, includes, renamed, macros }, at) => [
    ...includes,
    ...renamed.map((name) => `#define ${name} ${name}_${at}`),
    `#include "${source.replace('native/', '')}"`,
    ...[...renamed, ...macros].map((name) => `#undef ${name}`),
  ]);
  return `${[PREAMBLE, ...lines].join('\n')}\n`;
}

/** The files to compile in place of those sources. One that has not changed keeps its date. */
export function writeUnits(sources) {
  return unitsOf(sources.map(describe)).map((files) => {
    const [{ source }] = files;
    if (files.length === 1) return source;
    const path = `build/units/${source.replace('native/', '').replaceAll('/', '_')}`;
    const text = textOfUnit(files);
    if (existsSync(join(root, path)) && read(path) === text) return path;
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
    return path;
  });
}
