// Brings the addon, dist/ and the compiled examples up to date with their sources.
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { addonPath, buildAddon, root } from './addon.mjs';
import { typescript } from './dependencies.mjs';

function lastChange(path) {
  const stats = statSync(path);
  const inside = stats.isDirectory()
    ? readdirSync(path).map((name) => lastChange(join(path, name)))
    : [];
  return Math.max(stats.mtimeMs, ...inside);
}

function isStale(output, ...inputs) {
  if (!existsSync(output)) return true;
  return inputs.some((input) => lastChange(join(root, input)) > statSync(output).mtimeMs);
}

function compile(project, folder, witness, ...inputs) {
  if (!isStale(join(root, folder, witness), ...inputs)) return;
  rmSync(join(root, folder), { recursive: true, force: true });
  typescript('-p', project);
}

if (isStale(addonPath, 'native', 'binding.gyp')) buildAddon();
compile('.', 'dist', 'index.js', 'lib', 'tsconfig.json');
compile('examples', 'build-examples', 'start.js', 'examples', 'lib');
