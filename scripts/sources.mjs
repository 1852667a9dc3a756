// The addon's sources and their compiler flags, for every build: node-gyp, CMake and the release.
// Each .cc file under native/ is found here, so a new file needs no entry anywhere.
import { readdirSync, readFileSync } from 'node:fs';

const urlOf = (path) => new URL(`../${path}`, import.meta.url);

/** The file that chooses a kernel set at run time. Only it is told which sets a build holds. */
const DISPATCH = 'native/kernels/dispatch.cc';

/** In the order of linking. The linker keeps the first copy of an inline function, so the fastest. */
export const GROUPS = ['kernels', 'core', 'dispatch', 'glue'];

/**
 * Which flags a source gets:
 * - `kernels` are the SIMD loops, where nearly all the time of a large call goes;
 * - `glue` checks arguments and calls the rest;
 * - `core` is everything else, such as the algorithms around the kernels.
 */
export function groupOf(source) {
  if (source === DISPATCH) return 'dispatch';
  if (/^native\/(binding|operations)\//.test(source)) return 'glue';
  const isKernel = readFileSync(urlOf(source), 'utf8').includes('#include "kernels/prelude.h"');
  return isKernel ? 'kernels' : 'core';
}

/** Paths from the package's folder. The kernels come first, since they take longest to compile. */
export const sources = readdirSync(urlOf('native'), { recursive: true })
  .filter((name) => name.endsWith('.cc'))
  .map((name) => `native/${name.replaceAll('\\', '/')}`)
  .sort()
  .sort((a, b) => b.includes('/kernels/') - a.includes('/kernels/'));

const COMMON = [
  ...['-Wall', '-Wextra', '-Wno-psabi', '-fvisibility=hidden', '-fno-math-errno'],
  // node-gyp turns these two off by default.
  ...['-fexceptions', '-frtti'],
];

// Only the kernels may fuse a product with a sum. The rest then rounds alike in every build.
const UNFUSED = '-ffp-contract=off';

// Below -O3, GCC vectorizes almost no plain loop unless it is asked to. Clang needs no asking.
const GCC_LOOPS = [
  '-ftree-vectorize',
  '-fvect-cost-model=dynamic',
  '-ftree-loop-distribute-patterns',
  // With vectors of two doubles, a second, narrower loop for the remainder has nothing to do.
  '--param=vect-epilogues-nomask=0',
];

// Passes of GCC's -O2 that cost compile time, and that loops over floating-point numbers have little
// use for: they merge equal code, split functions, track the ranges of integers, repeat an earlier
// pass, or order instructions as the CPU does anyway.
const GCC_SKIPPED = [
  ...['-fno-ipa-icf', '-fno-tree-tail-merge', '-fno-crossjumping'],
  ...['-fno-partial-inlining', '-fno-ipa-sra', '-fno-reorder-blocks-and-partition'],
  ...['-fno-tree-vrp', '-fno-gcse', '-fno-rerun-cse-after-loop', '-fno-schedule-insns2'],
];

// GCC's time goes by the amount of code, and inlining makes much of that. These keep it to small
// functions, such as those that a loop calls for each entry. A precompiled header imposes its own
// limits on the files that read it, so `glue` takes the same.
const GCC_INLINING = ['--param=max-inline-insns-single=15', '-fno-inline-functions', '-fno-ipa-cp'];

/** The flags for a group of sources. `compiler` is 'gcc' or 'clang'. */
export function flagsOf(group, compiler) {
  if (group === 'kernels') return [...COMMON, '-O3'];
  if (compiler === 'clang') return [...COMMON, group === 'core' ? '-O2' : '-Os', UNFUSED];
  const level = group === 'core' ? ['-O2', ...GCC_SKIPPED] : ['-O1'];
  return [...COMMON, ...level, ...GCC_INLINING, ...GCC_LOOPS, UNFUSED];
}
