// The package's install step: keep the shipped addon if it loads here, or else build one.
// It changes nothing outside the package's own folder.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { addonPath, buildAddon, root } from './addon.mjs';

// In a checkout, the `prepare` script builds everything.
const isCheckout = existsSync(join(root, 'lib'));
const loads = () =>
  spawnSync(process.execPath, ['-e', 'require(process.argv[1])', addonPath], { stdio: 'ignore' })
    .status === 0;

if (!isCheckout && !loads()) buildAddon();
