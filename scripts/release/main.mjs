// Cross-compiles the addon for every platform, and packs householder-VERSION.tgz in the root.
// With --targets linux-x64,win32-x64 it builds only those, and the tarball stays in build-release/.
import { copyFileSync, cpSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { fail, root, run } from '../run.mjs';
import { installDependencies, typescript } from '../dependencies.mjs';
import { OWN_HEADERS } from '../local.mjs';
import { TARGETS } from './targets.mjs';

// Every user downloads all seven binaries, so a sudden growth should be noticed.
const MOST_BYTES = 14e6;

if (`${process.platform}-${process.arch}` !== 'linux-x64')
  fail('a release is built on x86-64 Linux');

const names = TARGETS.map(({ name }) => name);
const { values } = parseArgs({ options: { targets: { type: 'string' } } });
const chosen = values.targets?.split(',') ?? names;
for (const name of chosen) {
  if (!names.includes(name)) fail(`'${name}' is not a target. The targets are ${names.join(', ')}`);
}

installDependencies();
// These need the dependencies, and install the toolchain.
const { buildBinary } = await import('./binary.mjs');
const { checkBinary } = await import('./check.mjs');
const { dropUnusedObjects, zigLibrary } = await import('./zig.mjs');

// The package is put together in a folder of its own, and the checkout's build is left alone.
const output = join(root, 'build-release');
const folder = join(output, 'package');
rmSync(output, { recursive: true, force: true });

async function addBinary(target) {
  const binary = await buildBinary(target);
  console.error(checkBinary(binary, target));
  const place = join(folder, 'prebuilds', target.name);
  mkdirSync(place, { recursive: true });
  copyFileSync(binary, join(place, 'householder.node'));
  // mingw-w64's start-up code is linked in, and its licence asks for this notice.
  if (target.os === 'win32') {
    copyFileSync(join(zigLibrary, 'libc/mingw/COPYING'), join(place, 'LICENSE-mingw-w64'));
  }
}

await Promise.all(TARGETS.filter(({ name }) => chosen.includes(name)).map(addBinary)).catch(
  (error) => fail(error.stderr || error.message),
);
dropUnusedObjects();

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
// The other scripts need a checkout. With none that runs at install, no package manager asks or warns.
manifest.scripts = { 'build:addon': manifest.scripts['build:addon'] };
// Only a build from source needs these headers. As a dependency, they make yarn install node-gyp.
delete manifest.dependencies['node-addon-api'];
for (const name of ['napi.h', 'napi-inl.h', 'napi-inl.deprecated.h', 'LICENSE.md']) {
  cpSync(join(root, 'node_modules/node-addon-api', name), join(folder, OWN_HEADERS, name));
}
writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
for (const name of [...manifest.files, 'README.md', 'LICENSE']) {
  if (name === 'dist' || name === 'prebuilds') continue;
  cpSync(join(root, name), join(folder, name), { recursive: true });
}
typescript('-p', '.', '--outDir', join(folder, 'dist'));
run('npm', ['pack', '--silent', '--pack-destination', output], { cwd: folder, stdio: 'ignore' });

const name = `householder-${manifest.version}.tgz`;
const { size } = statSync(join(output, name));
if (size >= MOST_BYTES) fail(`the tarball has ${size} bytes, and must have under ${MOST_BYTES}`);
const isWhole = names.every((target) => chosen.includes(target));
if (isWhole) {
  for (const old of readdirSync(root)) {
    if (/^householder-\d.*\.tgz$/.test(old)) rmSync(join(root, old));
  }
  renameSync(join(output, name), join(root, name));
}
console.log(`${isWhole ? '' : 'build-release/'}${name}: ${(size / 1e6).toFixed(1)} MB`);
