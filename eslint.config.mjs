import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

// Each folder of lib/ may import only from those after it. dropin, r and distributed are side by side.
const LAYERS = [
  'cli',
  'dropin',
  'r',
  'distributed',
  'model',
  'design',
  'table',
  'io',
  'solve',
  'factor',
  'q',
  'matrix',
  'addon',
];

const layerRules = LAYERS.map((layer, depth) => ({
  files: [`lib/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: ['**/index', ...LAYERS.slice(0, depth).map((above) => `../**/${above}/*`)] },
    ],
  },
}));

export default [
  { ignores: ['dist', 'build', 'build-*', 'prebuilds'] },
  js.configs.recommended,
  ...ts.configs.recommended.map((config) => ({ ...config, files: ['**/*.ts'] })),
  { languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  ...layerRules,
];
