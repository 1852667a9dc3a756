// Cross-compiles the addon for one target.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { root } from '../addon.mjs';
import { sources } from '../sources.mjs';
import { ENTRY_POINTS, nodeApiNames } from './check.mjs';
import { TARGETS } from './targets.mjs';
import { compile, nodeApi, zig, zigLibrary } from './zig.mjs';

const work = join(root, 'build-release/work');
const addonApi = createRequire(import.meta.url).resolve('node-addon-api/package.json');
const HEADERS = 'scripts/precompiled.h';
const inputs = [addonApi, join(root, HEADERS)].map((path) => readFileSync(path, 'utf8')).join('');

const generalFlags = ({ triple }) => [
  ...['-target', triple, '-mcpu=baseline', '-g0', '-DNDEBUG', '-fPIC'],
  ...['-fvisibility=hidden', '-fvisibility-global-new-delete=force-hidden'],
  ...['-ffunction-sections', '-fdata-sections', '-fomit-frame-pointer'],
];

const addonFlags = (target) => [
  ...generalFlags(target),
  ...['-std=c++17', '-O2', '-fno-math-errno', '-Wall', '-Wextra', '-Inative'],
  // A call that is newer than the oldest macOS would stop the addon from loading there.
  '-Werror=unguarded-availability',
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
  '-DBUILDING_NODE_EXTENSION',
];

/** Flags that read the common headers from a precompiled file, which the first call makes. */
function precompiled(target, flags) {
  const file = join(work, `${target.name}.pch`);
  const folders = ['-isystem', nodeApi.include_dir, '-isystem', dirname(addonApi)];
  const make = ['-fpch-instantiate-templates', '-x', 'c++-header', HEADERS, '-o', file];
  let made;
  return async () => {
    await (made ??= zig(['c++', ...flags, ...folders, ...make]));
    return [...folders, '-include-pch', file];
  };
}

function addonObjects(target) {
  // Only the kernels fuse a product with a sum, so that the rest rounds alike on every CPU.
  const flags = [...addonFlags(target), '-ffp-contract=off'];
  const headers = precompiled(target, flags);
  // The kernels hold no type of the C library, so glibc and musl share them.
  const sibling = TARGETS.find(({ os, cpu }) => os === target.os && cpu === target.cpu);
  const names = `-DHH_NODE_API(X)=${nodeApiNames.map((name) => `X(${name})`).join('')}`;
  return sources.map((source) => {
    if (readFileSync(join(root, source), 'utf8').includes('#include "kernels/prelude.h"')) {
      return compile(source, [...addonFlags(sibling), '-O3']);
    }
    const own = source === 'native/platform/windows.cc' ? [names] : [];
    return compile(source, [...flags, ...own], inputs, headers);
  });
}

function runtimeObjects(target) {
  const folders = ['.', 'libcxx/src', 'libcxx/libc'].map((name) => `-I${join(zigLibrary, name)}`);
  const flags = [...generalFlags(target), '-std=c++23', '-Os', '-w', ...folders];
  // These declare their classes again, so they cannot join the rest.
  const apart = ['mutex_destructor', 'condition_variable_destructor', 'error_category'].map(
    (name) => join(zigLibrary, `libcxx/src/${name}.cpp`),
  );
  return ['scripts/release/runtime.cc', 'scripts/release/builtins.cc', ...apart].map((source) =>
    compile(source, [...flags, '-ffp-contract=off']),
  );
}

function linkFlags({ os, name }) {
  if (os === 'darwin') return ['-undefined', 'dynamic_lookup', '-Wl,-dead_strip'];
  if (os === 'win32') return ['-lunwind', '-Wl,--gc-sections'];
  // Node has another C++ runtime under the same names, which must not stand in for ours.
  const script = join(work, `${name}.map`);
  writeFileSync(script, `{ global: ${ENTRY_POINTS.join('; ')}; local: *; };`);
  return ['-lunwind', '-Wl,--gc-sections', `-Wl,--version-script=${script}`];
}

/** Returns the path of the binary. */
export async function buildBinary(target) {
  const output = join(work, target.name, 'householder.node');
  mkdirSync(dirname(output), { recursive: true });
  const objects = await Promise.all([...addonObjects(target), ...runtimeObjects(target)]);
  const flags = ['-target', target.triple, '-mcpu=baseline', '-shared', '-rtlib=none', '-Os', '-s'];
  await zig(['cc', ...flags, ...objects, ...linkFlags(target), '-o', output]);
  return output;
}
