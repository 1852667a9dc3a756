// Checks a binary without running it: its format, its entry point, and that all it imports exists on
// its platform. Run alone with a prebuilds folder, it checks every target there.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isMain } from '../run.mjs';
import { readElf, readMachO, readPe } from './formats.mjs';
import { GLIBC_FLOOR, MACOS_FLOOR, TARGETS } from './targets.mjs';
import { nodeApi, zigLibrary } from './zig.mjs';

export const ENTRY_POINTS = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];

export const nodeApiNames = Object.values(nodeApi.symbols.v8).flat();

const namesIn = (path, pattern) =>
  new Set(Array.from(readFileSync(join(zigLibrary, path), 'utf8').matchAll(pattern), (m) => m[1]));

const byVersion = (a, b) => a.localeCompare(b, 'en', { numeric: true });

// For each platform: a pattern for the libraries that it always has, a test of whether it provides
// an imported name, and a remark for the release's log.
const PLATFORMS = {
  // A name that the oldest supported glibc lacks gets no version from the linker, so `from` is absent.
  glibc({ versions }) {
    const newest = versions.toSorted(byVersion).at(-1);
    assert(
      versions.every((version) => /^GLIBC_[\d.]+$/.test(version)) &&
        byVersion(newest, `GLIBC_${GLIBC_FLOOR}`) <= 0,
      `needs ${versions.join(', ')}`,
    );
    const libraries =
      /^(libc\.so\.6|libm\.so\.6|libpthread\.so\.0|libdl\.so\.2|librt\.so\.1|ld-linux-.*)$/;
    return { libraries, has: ({ from }) => from, remark: `needs ${newest}` };
  },
  musl() {
    const names = namesIn('libc/musl/libc.S', /^(?:\.globl|\.weak|WEAK\w*) (\w+)/gm);
    return { libraries: /^libc\.so$/, has: ({ name }) => names.has(name), remark: 'needs musl' };
  },
  darwin({ cpu, oldestSystem, signed }) {
    assert.equal(oldestSystem, MACOS_FLOOR);
    assert(signed || cpu === 'x64', 'has no valid signature, so ARM64 macOS would refuse it');
    const names = namesIn('libc/darwin/libSystem.tbd', /[\s']_?([\w$]+)/g);
    return {
      libraries: /^\/usr\/lib\/libSystem\.B\.dylib$/,
      has: ({ name, from }) => from && names.has(name),
      remark: `needs macOS ${oldestSystem}${signed ? ', signed' : ''}`,
    };
  },
  // A DLL does not link unless each import is in the list of its library.
  win32: () => ({
    libraries: /^(kernel32|api-ms-win-crt-[a-z]+-l1-1-0)\.dll$/,
    has: ({ from }) => from,
    remark: 'needs only the DLLs of Windows 10',
  }),
};

/** Throws unless the binary suits its target. Returns a line about it. */
export function checkBinary(path, { name, os, cpu, libc }) {
  try {
    const file = readFileSync(path);
    const binary = { linux: readElf, darwin: readMachO, win32: readPe }[os](file);
    assert.equal(binary.cpu, cpu);
    assert(binary.exports.includes(ENTRY_POINTS[0]), 'has no entry point');
    const leaked = binary.exports.filter((symbol) => /^(_Z|__cxa|__gxx|_Unwind)/.test(symbol));
    assert.deepEqual(leaked, [], `exports ${leaked.join(', ')}, which Node's own could replace`);

    const slow = ['memcpy', 'memset'].filter((x) => !binary.imports.some(({ name }) => name === x));
    assert(slow.length === 0, `has its own ${slow.join(' and ')}, in place of the system's`);

    const { libraries, has, remark } = PLATFORMS[libc ?? os](binary);
    for (const library of binary.libraries) assert.match(library, libraries);
    const missing = binary.imports
      .filter((symbol) => !symbol.weak && !has(symbol) && !nodeApiNames.includes(symbol.name))
      .map((symbol) => symbol.name);
    assert(missing.length === 0, `imports undefined names: ${missing.join(', ')}`);
    return `${name}: ${(file.length / 1e6).toFixed(1)} MB, ${binary.imports.length} imports, ${remark}`;
  } catch (cause) {
    throw new Error(`The binary for ${name} is unfit: ${cause.message}`, { cause });
  }
}

if (isMain(import.meta)) {
  for (const target of TARGETS) {
    console.log(checkBinary(join(process.argv[2], target.name, 'householder.node'), target));
  }
}
