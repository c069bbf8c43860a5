import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

import architecture from './tools/eslint/architecture.cjs';

const root = join(import.meta.dirname, 'src');

/** The table in docs/architecture.md. A folder imports only from the rows below its own. */
const stack = [
  ['index.ts', 'cli'],
  ['plugin', 'executors', 'generators', 'mcp'],
  ['dispatch'],
  ['report'],
  ['commands'],
  ['rewrite', 'setup', 'baseline', 'sync'],
  ['lint', 'rehearsal'],
  ['deployment'],
  ['branches'],
  ['dotnet', 'database', 'backup'],
  ['workspace'],
  ['git'],
  ['analysis'],
  ['model'],
  ['sql'],
  ['contract', 'base'],
];

const NX = ['nx', 'nx/*', '@nx/*'];
const PROGRAMS = ['node:child_process', 'execa', 'simple-git'];
const FILES = ['node:fs', 'node:fs/*'];

const sourceIn = (folders) => ({
  files: folders.map((folder) => `src/${folder}/**/*.ts`),
  ignores: ['**/*.spec.ts'],
});

const without = (folders, group) => ({
  ...sourceIn(folders),
  rules: {
    'no-restricted-imports': ['error', { patterns: [{ group, message: 'See docs/architecture.md.' }] }],
  },
});

const PLAIN_CODE = [
  {
    selector: 'ObjectExpression > SpreadElement > ObjectExpression',
    message: 'Write a plain object literal.',
  },
  {
    selector: "ImportExpression[source.type!='Literal']",
    message: 'Name the file, so that the import can be checked.',
  },
];

const providerList = /DIALECTS = \{([^}]*)\}/.exec(readFileSync(join(root, 'sql/providers.ts'), 'utf8'))[1];
const providerName = `/^(${providerList.match(/\w+(?=:)/g).join('|')})$/`;
const ASK_THE_DIALECT = {
  selector: `Literal[value=${providerName}], Property > Identifier.key[name=${providerName}]`,
  message: "Ask the provider's dialect (src/sql/dialect.ts), and do not test for its name.",
};

export default defineConfig(
  { ignores: ['dist', '**/node_modules', '.nx'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { architecture },
    rules: {
      'architecture/imports-point-down': ['error', { root, stack, apart: ['commands'] }],
      'architecture/no-import-loop': ['error', { root }],
      'no-restricted-syntax': ['error', ...PLAIN_CODE, ASK_THE_DIALECT],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  {
    files: ['**/*.spec.ts', 'e2e/**/*.ts', 'test/**/*.ts'],
    extends: [ts.configs.recommended],
    languageOptions: { globals: globals.jest },
  },
  {
    files: ['src/sql/providers.ts', 'src/sql/dialects/*.ts', 'src/database/*/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    rules: { 'no-restricted-syntax': ['error', ...PLAIN_CODE] },
  },
  without(stack.slice(2).flat(), NX),
  without(['report', 'analysis', 'sql', 'contract', 'lint/rules'], [...NX, ...PROGRAMS, ...FILES]),
  // The parser loads its grammar from a file.
  without(['model'], [...NX, ...PROGRAMS]),
);
