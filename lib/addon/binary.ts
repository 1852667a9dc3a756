// Finding the compiled addon for this machine, and saying what to do when it cannot be loaded.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { HouseholderError } from './errors';

/** The folders of prebuilds/ in a release. */
export const RELEASED = [
  'linux-x64',
  'linux-arm64',
  'linux-x64-musl',
  'linux-arm64-musl',
  'darwin-x64',
  'darwin-arm64',
  'win32-x64',
];

// A bundle that is an ES module has no __dirname.
const hasFolder = typeof __dirname === 'string';

/** The package's own folder. */
export const ROOT = hasFolder ? join(__dirname, '..', '..') : '';

const isBundled = (): boolean => !hasFolder || !existsSync(join(__dirname, 'binary.js'));

/** Asks the process and not the system, which may have both C libraries. */
function runsOnMusl(): boolean {
  // Deno lets no program read /proc without every permission, and would prompt for them.
  if (process.versions.deno) return false;
  try {
    return /\/ld-musl-|-musl\/libc\.so/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    // Without /proc, Node's report knows. It takes many times longer.
    const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
    return !header.glibcVersionRuntime;
  }
}

function thisTarget(): string {
  const { platform, arch } = process;
  return `${platform}-${arch}${platform === 'linux' && runsOnMusl() ? '-musl' : ''}`;
}

// File tracers read this template, and copy what it matches. Bundlers follow only a `require`, so
// they leave the binaries alone, where they would stop with an error that names no remedy.
const pathFor = (target: string): string =>
  hasFolder ? `${__dirname}/../../prebuilds/${target}/householder.node` : 'householder.node';

const BUNDLED =
  'householder has a native addon, so it cannot be bundled. Mark it as external, and ship ' +
  'node_modules/householder beside the bundle:\n' +
  '  esbuild:  --external:householder\n' +
  "  webpack:  externals: [/^householder(\\/|$)/], externalsType: 'commonjs'\n" +
  "  Next.js:  serverExternalPackages: ['householder']";

function buildAdvice(): string {
  const command = `npm run build:addon --prefix ${JSON.stringify(ROOT)}`;
  return `With a C++17 compiler, make and Python installed, build one with: ${command}`;
}

function whyAbsent(target: string): string {
  if (isBundled()) return BUNDLED;
  const isWindows = process.platform === 'win32';
  if (!RELEASED.includes(target)) {
    const remedy = isWindows
      ? 'Use the x64 build of Node, which Windows on ARM runs too.'
      : /64|s390x/.test(process.arch)
        ? buildAdvice()
        : 'Use a 64-bit build of Node.';
    return `householder has no binary for ${target}, only for ${RELEASED.join(', ')}. ${remedy}`;
  }
  return (
    `householder's binary for ${target} is missing from ${join(ROOT, 'prebuilds')}. Install the ` +
    'released package again, and copy that folder whole when you deploy. An install from git has ' +
    `only the binary of the machine that built it.${isWindows ? '' : ` ${buildAdvice()}`}`
  );
}

function whyRefused(path: string, error: NodeJS.ErrnoException): string {
  if (process.versions.deno && /NotCapable|PermissionDenied/.test(error.name)) {
    return (
      'householder needs permission to load its native addon. Run Deno with ' +
      '--allow-ffi --allow-env --allow-read'
    );
  }
  if (error.code === 'ERR_DLOPEN_DISABLED' || error.code === 'ERR_ACCESS_DENIED') {
    return (
      'householder needs permission to load its native addon. Run Node without --no-addons, and ' +
      `under its permission model with --allow-addons and --allow-fs-read=${ROOT}`
    );
  }
  if (process.env.HOUSEHOLDER_ADDON) {
    return `HOUSEHOLDER_ADDON must name an addon that loads here, but is '${path}'. ${buildAdvice()}`;
  }
  if (!existsSync(path)) return whyAbsent(thisTarget());
  return (
    `householder's binary ${path} does not load. Install the package again if the file is ` +
    'damaged, and keep it on a disk that lets programs run (not one mounted noexec).' +
    (process.platform === 'win32' ? '' : ` ${buildAdvice()}`)
  );
}

/** The exports of the addon's binary. Each cause of failure is an ERR_BACKEND with its remedy. */
export function openBinary(): unknown {
  let path = '';
  try {
    path = resolve(process.env.HOUSEHOLDER_ADDON || pathFor(thisTarget()));
    return createRequire(path)(path);
  } catch (cause) {
    const error = cause as NodeJS.ErrnoException;
    const detail = error.code === 'MODULE_NOT_FOUND' ? '' : `\n${error.message.split('\n')[0]}`;
    throw new HouseholderError('ERR_BACKEND', whyRefused(path, error) + detail, { cause });
  }
}
