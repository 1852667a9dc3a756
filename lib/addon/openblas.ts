import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const COMMANDS: Record<string, string> = {
  'apt-get': 'apt-get update && apt-get install -y libopenblas0-pthread',
  dnf: 'dnf install -y openblas',
  apk: 'apk add openblas lapack',
  pacman: 'pacman -S --noconfirm openblas',
  brew: 'brew install openblas',
};

/** The shell command that installs OpenBLAS on this system, if its package manager is known. */
export function installCommand(): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/bin', '/sbin'];
  const manager = Object.keys(COMMANDS).find((name) =>
    folders.some((folder) => existsSync(join(folder, name))),
  );
  return manager && COMMANDS[manager];
}

/** A sentence that tells the user how to get OpenBLAS. */
export function installAdvice(): string {
  const command = installCommand();
  if (!command) return "Install OpenBLAS with the system's package manager.";
  const asIs = process.getuid?.() === 0 || command.startsWith('brew');
  return `Install OpenBLAS with: ${asIs ? command : `sudo sh -c '${command}'`}`;
}
