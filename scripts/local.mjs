// What a build for this machine compiles. Each kernel set takes about a quarter of the build's time,
// so it leaves out those that this CPU would never choose.
//
// node-gyp and CMake ask with `node scripts/local.mjs sources GROUP`, `units GROUP`, `flags GROUP`
// or `headers`.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fail, isMain, root } from './run.mjs';
import { flagsOf, groupOf, sources } from './sources.mjs';
import { writeUnits } from './unity.mjs';

export const OWN_HEADERS = 'native/binding/node-addon-api';

/** The kernel sets for this kind of CPU, the widest first. Each is native/kernels/NAME.cc. */
export const KERNEL_SETS = [
  ...({ x64: ['avx512', 'avx2'], arm64: ['neon'] }[process.arch] ?? []),
  'portable',
];

/** The macros that the compiler defines under those flags, or none if it fails. */
function macros(...flags) {
  const command = `${process.env.CXX || 'c++'} ${flags.join(' ')} -dM -E -x c++ /dev/null`;
  return spawnSync(command, { shell: true, encoding: 'utf8' }).stdout ?? '';
}

export const localCompiler = () => (macros().includes('__clang__') ? 'clang' : 'gcc');

/** The set that native/kernels/dispatch.cc chooses on this CPU, or every set if that is unknown. */
function ownSets() {
  if (process.arch !== 'x64') return [KERNEL_SETS[0]];
  const defined = macros('-march=native');
  const has = (...features) => features.every((feature) => defined.includes(`__${feature}__ `));
  if (!has('SSE2')) return KERNEL_SETS;
  if (!has('AVX2', 'FMA')) return ['portable'];
  const isWide = has('AVX512F', 'AVX512VL', 'AVX512DQ') && process.platform !== 'darwin';
  return [isWide ? 'avx512' : 'avx2'];
}

/**
 * The sets that a list such as 'own,portable' stands for. It holds names of sets, `own` for this
 * CPU's, or `all`. HOUSEHOLDER_BUILD_KERNELS overrides it.
 */
export function kernelSetsFor(list = 'own,portable') {
  const names = (process.env.HOUSEHOLDER_BUILD_KERNELS || list).split(',').flatMap((name) => {
    if (name === 'all') return KERNEL_SETS;
    if (name === 'own') return ownSets();
    if (KERNEL_SETS.includes(name)) return name;
    const choices = ['all', 'own', ...KERNEL_SETS].join(', ');
    return fail(`HOUSEHOLDER_BUILD_KERNELS takes ${choices}, but has '${name}'`);
  });
  return KERNEL_SETS.filter((name) => names.includes(name));
}

const absentFrom = (sets) => KERNEL_SETS.filter((name) => !sets.includes(name));

/** A group's sources, in a build with those kernel sets. */
function sourcesOf(group, sets = kernelSetsFor()) {
  const absent = absentFrom(sets).map((name) => `native/kernels/${name}.cc`);
  return sources.filter((source) => !absent.includes(source) && groupOf(source) === group);
}

/** What node-gyp compiles: the same, joined into fewer files. */
export const unitsOf = (group, sets) => writeUnits(sourcesOf(group, sets));

function localFlags(group) {
  const flags = flagsOf(group, localCompiler());
  if (group !== 'dispatch') return flags;
  const absent = absentFrom(kernelSetsFor());
  return [...flags, ...absent.map((name) => `-DHH_WITHOUT_${name.toUpperCase()}`)];
}

/** The folder of napi.h. The released package has its own copy, and no dependency on it. */
function addonApiHeaders() {
  if (existsSync(join(root, OWN_HEADERS))) return OWN_HEADERS;
  return relative(root, dirname(createRequire(import.meta.url).resolve('node-addon-api')));
}

const ANSWERS = {
  flags: localFlags,
  sources: sourcesOf,
  units: unitsOf,
  headers: () => [addonApiHeaders()],
};

if (isMain(import.meta)) console.log(ANSWERS[process.argv[2]](process.argv[3]).join('\n'));
