// The binaries of a release, by their folder in prebuilds/, with zig's name for each target.
export const GLIBC_FLOOR = '2.17';
export const MACOS_FLOOR = '11.0';

export const TARGETS = [
  ['linux-x64', `x86_64-linux-gnu.${GLIBC_FLOOR}`],
  ['linux-arm64', `aarch64-linux-gnu.${GLIBC_FLOOR}`],
  ['win32-x64', 'x86_64-windows-gnu'],
  ['darwin-x64', `x86_64-macos.${MACOS_FLOOR}`],
  ['darwin-arm64', `aarch64-macos.${MACOS_FLOOR}`],
  ['linux-x64-musl', 'x86_64-linux-musl'],
  ['linux-arm64-musl', 'aarch64-linux-musl'],
].map(([name, triple]) => {
  const [os, cpu, libc = os === 'linux' ? 'glibc' : undefined] = name.split('-');
  return { name, triple, os, cpu, libc };
});
