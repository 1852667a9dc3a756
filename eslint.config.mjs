import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import { LAYERS } from './scripts/layers.mjs';

// A folder of lib/, with all the folders inside it, may import only from the layers below its own.
const layerRules = LAYERS.lib.map((layer, depth) => {
  const patterns = [{ group: ['**/index'], message: 'Import from the module itself.' }];
  if (depth > 0) {
    const regex = `^(\\.\\./)+(${LAYERS.lib.slice(0, depth).join('|')})(/|$)`;
    patterns.push({ regex, message: `That layer is above ${layer}.` });
  }
  return {
    files: [`lib/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
});

export default [
  { ignores: ['dist', 'build', 'build-*', 'prebuilds'] },
  js.configs.recommended,
  ...ts.configs.recommended.map((config) => ({ ...config, files: ['lib/**/*.mts', '**/*.ts'] })),
  { languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  // lib/addon/arity.ts counts `arguments`, since a rest parameter would show in the public types.
  { files: ['lib/**'], rules: { 'prefer-rest-params': 'off' } },
  ...layerRules,
];
