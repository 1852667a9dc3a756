// Formats the C++ with clang-format, or with --check lists the files that it would change.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format } from '@wasm-fmt/clang-format';
import { root } from './run.mjs';

const style = readFileSync(join(root, '.clang-format'), 'utf8');
const names = ['native', 'scripts', 'test/lapack', 'test/native'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)),
);

for (const name of names.filter((file) => /\.(c|cc|h|inl)$/.test(file))) {
  const path = join(root, name);
  const text = readFileSync(path, 'utf8');
  const formatted = format(text, name.replace(/\.inl$/, '.h'), style);
  if (formatted === text) continue;
  if (process.argv.includes('--check')) {
    console.error(`${name} is not formatted. Run: npm run format`);
    process.exitCode = 1;
  } else {
    writeFileSync(path, formatted);
  }
}
