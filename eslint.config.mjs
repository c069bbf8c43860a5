import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

const waysIn = ['plugin', 'executors', 'generators', 'cli', 'mcp'];
const outside = ['workspace', 'git', 'dotnet', 'database', 'backup'];

/** Imports point down the list in docs/architecture.md. */
function layer(folders, forbidden, packages = []) {
  return {
    files: folders.map((folder) => `src/${folder}/**/*.ts`),
    ignores: ['**/*.spec.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: 'See docs/architecture.md.' },
            { group: ['nx', 'nx/*', '@nx/*', ...packages], message: 'See docs/architecture.md.' },
          ],
        },
      ],
    },
  };
}

const io = ['node:fs', 'node:fs/*', 'node:child_process', 'execa', 'simple-git'];

export default defineConfig(
  { ignores: ['dist', '**/node_modules', '.nx'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts'],
    ignores: ['**/*.spec.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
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
  layer(['commands'], waysIn),
  layer(['report'], [...waysIn, ...outside], io),
  layer(['analysis'], [...waysIn, 'commands', 'report', ...outside], io),
  layer(['model'], [...waysIn, 'commands', 'report', 'analysis', ...outside], ['execa', 'simple-git']),
  layer(outside, [...waysIn, 'commands', 'report', 'analysis']),
  layer(['base'], [...waysIn, 'commands', 'report', 'analysis', 'model', ...outside]),
);
