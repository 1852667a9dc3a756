// Checks that each folder of lib/ and native/ is a layer, and that the includes of native/ point
// down. ESLint checks the imports of lib/.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LAYERS } from './layers.mjs';
import { root } from './run.mjs';

function complain(message) {
  console.error(message);
  process.exitCode = 1;
}

for (const [top, layers] of Object.entries(LAYERS)) {
  for (const entry of readdirSync(join(root, top), { withFileTypes: true })) {
    if (entry.isDirectory() && !layers.includes(entry.name))
      complain(`${top}/${entry.name} is not a layer. Give it a place in scripts/layers.mjs`);
  }
}

const depthOf = (path) => LAYERS.native.indexOf(path.split(/[\\/]/)[0]);

for (const file of readdirSync(join(root, 'native'), { recursive: true })) {
  if (!/\.(cc|h|inl)$/.test(file)) continue;
  const text = readFileSync(join(root, 'native', file), 'utf8');
  for (const [, header] of text.matchAll(/^\s*#\s*include "(.+?)"/gm)) {
    if (depthOf(header) < 0 || header.includes('..'))
      complain(`native/${file} must name ${header} by its path from native/`);
    else if (depthOf(header) < depthOf(file))
      complain(`native/${file} includes ${header}, which is in a layer above it`);
  }
  if (depthOf(file) > 0 && /#\s*include <(napi|node_api|js_native_api)\.h>/.test(text))
    complain(`native/${file} includes Node-API, which only native/binding may use`);
}
