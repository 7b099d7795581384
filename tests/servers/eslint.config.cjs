// Patterns count from the root of the checkout, where `lint` runs ESLint.
'use strict';

const js = require('@eslint/js');
const globals = require('globals');

module.exports = [
  { ignores: ['**/.venv/', 'target/'] },
  js.configs.recommended,
  { files: ['**/*.cjs'], languageOptions: { globals: globals.node } },
  { files: ['harness/templates/*.js'], languageOptions: { sourceType: 'script', globals: globals.browser } },
];
