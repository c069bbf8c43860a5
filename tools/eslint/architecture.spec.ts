import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Linter } from 'eslint';
import { parser } from 'typescript-eslint';
import { folderWith } from '../../test/fixtures';
import architecture from './architecture.cjs';

/** The messages for the first of these files. */
function messagesFor(files) {
  const root = folderWith(files);
  const file = join(root, Object.keys(files)[0]);
  const stack = [['commands'], ['lint', 'rehearsal'], ['base']];
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser },
    plugins: { architecture },
    rules: {
      'architecture/imports-point-down': ['error', { root, stack, apart: ['commands'] }],
      'architecture/no-import-loop': ['error', { root }],
    },
  };
  return new Linter({ cwd: root })
    .verify(readFileSync(file, 'utf8'), config as never, file)
    .map(({ message }) => message);
}

describe.each([
  "import { a } from '%';",
  "import type { A } from '%';",
  "import '%';",
  "export * from '%';",
  "export type { A } from '%';",
  "const load = () => import('%');",
  'const load = () => import(`%`);',
  "type A = typeof import('%');",
  "const a = require('%');",
])('%s', (form) => {
  const importing = (path) => form.replace('%', path);

  it('may point down the stack, and within a folder', () => {
    expect(messagesFor({ 'lint/a.ts': importing('../base/b.js'), 'base/b.ts': '' })).toEqual([]);
    expect(messagesFor({ 'lint/a.ts': importing('./rules/b.js'), 'lint/rules/b.ts': '' })).toEqual([]);
  });

  it.each([
    ['lint/rules/a.ts', '../../commands/b.js', 'only from the rows below'],
    ['lint/a.ts', '../rehearsal/b.js', 'only from the rows below'],
    ['commands/a.ts', './b.js', 'do not import each other'],
    ['lint/a.ts', '../other/b.js', 'other has no row'],
  ])('may not lead from %s to %s', (file, path, words) => {
    expect(messagesFor({ [file]: importing(path) })).toEqual([expect.stringContaining(words)]);
  });

  it('may not close a loop', () => {
    const files = {
      'lint/a.ts': importing('./b.js'),
      'lint/b.ts': importing('./c.js'),
      'lint/c.ts': importing('./a.js'),
    };
    expect(messagesFor(files)).toEqual(['Import loop: lint/a.ts > lint/b.ts > lint/c.ts > lint/a.ts']);
  });
});
