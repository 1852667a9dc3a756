// Cross-compiles the addon for one target.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { digest } from '../cache.mjs';
import { root } from '../run.mjs';
import { flagsOf, groupOf, GROUPS, sources } from '../sources.mjs';
import { ENTRY_POINTS, nodeApiNames } from './check.mjs';
import { TARGETS } from './targets.mjs';
import { compile, nodeApi, textOf, zig, zigLibrary } from './zig.mjs';

const work = join(root, 'build-release/work');
const addonApi = createRequire(import.meta.url).resolve('node-addon-api/package.json');
const HEADERS = 'scripts/precompiled.h';
const inputs = [addonApi, join(root, HEADERS)].map((path) => readFileSync(path, 'utf8')).join('');

const generalFlags = ({ triple }) => [
  ...['-target', triple, '-mcpu=baseline', '-g0', '-DNDEBUG', '-fPIC'],
  ...['-fvisibility=hidden', '-fvisibility-global-new-delete=force-hidden'],
  ...['-ffunction-sections', '-fdata-sections', '-fomit-frame-pointer'],
];

const addonFlags = (target, group) => [
  ...generalFlags(target),
  ...flagsOf(group, 'clang'),
  ...['-std=c++17', '-Inative'],
  // A call that is newer than the oldest macOS would stop the addon from loading there.
  '-Werror=unguarded-availability',
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'],
  '-DBUILDING_NODE_EXTENSION',
];

const precompiledFiles = new Map();

/** Flags that read the common headers from a precompiled file, which the first call makes. */
async function precompiled(flags) {
  const file = join(work, `${digest(flags.join(' '))}.pch`);
  const folders = ['-isystem', nodeApi.include_dir, '-isystem', dirname(addonApi)];
  const make = ['-fpch-instantiate-templates', '-x', 'c++-header', HEADERS, '-o', file];
  if (!precompiledFiles.has(file))
    precompiledFiles.set(file, zig(['c++', ...flags, ...folders, ...make]));
  await precompiledFiles.get(file);
  return [...folders, '-include-pch', file];
}

/**
 * Whether one object file serves both glibc and musl. The numerical code does, as long as it holds
 * no type of the C library: a mutex, for example, has a different size in each.
 */
function suitsAnyLibc(source) {
  if (/^native\/(binding|lapack|runtime|platform)\//.test(source)) return false;
  return !/mutex|condition_variable|std::(thread|future)|pthread|FILE/.test(textOf(source));
}

function addonObject(target, source) {
  const group = groupOf(source);
  const sibling = TARGETS.find(({ os, cpu }) => os === target.os && cpu === target.cpu);
  const flags = addonFlags(suitsAnyLibc(source) ? sibling : target, group);
  if (group === 'kernels') return compile(source, flags);
  const names = `-DHH_NODE_API(X)=${nodeApiNames.map((name) => `X(${name})`).join('')}`;
  const own = source === 'native/platform/windows.cc' ? [names] : [];
  return compile(source, [...flags, ...own], inputs, () => precompiled(flags));
}

const inLinkOrder = GROUPS.flatMap((group) =>
  sources.filter((source) => groupOf(source) === group),
);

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
  // Node exports another C++ runtime under the same names. Ours is hidden, so that the dynamic
  // linker cannot replace parts of it with Node's.
  const script = join(work, `${name}.map`);
  writeFileSync(script, `{ global: ${ENTRY_POINTS.join('; ')}; local: *; };`);
  return ['-lunwind', '-Wl,--gc-sections', `-Wl,--version-script=${script}`];
}

/** Returns the path of the binary. */
export async function buildBinary(target) {
  const output = join(work, target.name, 'householder.node');
  mkdirSync(dirname(output), { recursive: true });
  const objects = await Promise.all([
    ...inLinkOrder.map((source) => addonObject(target, source)),
    ...runtimeObjects(target),
  ]);
  const flags = ['-target', target.triple, '-mcpu=baseline', '-shared', '-rtlib=none', '-Os', '-s'];
  await zig(['cc', ...flags, ...objects, ...linkFlags(target), '-o', output]);
  return output;
}
