// How to get a LAPACK where the addon looks for one: see native/platform/lapack.cc.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

// The plain package of Fedora and its kin holds no library, and openSUSE's is named for its threads.
const LINUX_COMMANDS: Record<string, string> = {
  'apt-get': 'apt-get update && apt-get install -y libopenblas0-pthread',
  dnf: 'dnf install -y openblas-threads',
  microdnf: 'microdnf install -y openblas-threads',
  yum: 'yum install -y openblas-threads',
  zypper: 'zypper install -y libopenblas_pthreads0',
  apk: 'apk add openblas',
  pacman: 'pacman -S --noconfirm openblas',
};
const BREW = 'brew install openblas';

/** What the advice depends on. The default is this process. */
export interface Host {
  platform: string;
  env: Record<string, string | undefined>;
  isRoot: boolean;
  has(program: string): boolean;
}

function thisHost(): Host {
  const { platform, env } = process;
  const folders = [...(env.PATH ?? '').split(delimiter), '/usr/bin', '/sbin'].filter(Boolean);
  const has = (program: string) => folders.some((folder) => existsSync(join(folder, program)));
  return { platform, env, isRoot: process.getuid?.() === 0, has };
}

/** The shell command that installs OpenBLAS on this system, if its package manager is known. */
export function installCommand(host: Host = thisHost()): string | undefined {
  if (host.platform === 'win32') return undefined;
  const managers = host.platform === 'linux' ? Object.keys(LINUX_COMMANDS) : [];
  const manager = managers.find((name) => host.has(name));
  if (manager) return LINUX_COMMANDS[manager];
  return host.has('brew') ? BREW : undefined;
}

/** A sentence that tells the user how to get OpenBLAS. */
export function installAdvice(host: Host = thisHost()): string {
  if (host.env.CONDA_PREFIX) return 'Install OpenBLAS with: conda install libopenblas';
  const command = installCommand(host);
  if (command) {
    const asIs = host.isRoot || command === BREW;
    return `Install OpenBLAS with: ${asIs ? command : `sudo sh -c '${command}'`}`;
  }
  if (host.env.VIRTUAL_ENV) return 'Install OpenBLAS with: pip install scipy-openblas32';
  if (host.platform === 'win32') {
    return (
      'Install OpenBLAS with `pip install scipy-openblas32` and set HOUSEHOLDER_LAPACK to its ' +
      'scipy_openblas.dll, or put the folder of a libopenblas.dll on PATH.'
    );
  }
  return host.platform === 'darwin'
    ? `Install OpenBLAS with Homebrew (${BREW}), or update to macOS 13.3, which has a LAPACK.`
    : "Install OpenBLAS with the system's package manager.";
}
