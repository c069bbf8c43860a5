import { quoted } from './advice';
import { Page } from './page';

it('wraps at 80 columns, and never inside a command', () => {
  const words = Array(30).fill('word').join(' ');
  const lines = new Page().graded('HIGH', words).verbatim(words).toString().split('\n');
  expect(lines.map((line) => line.length)).toEqual([79, 79, 19, 149, 0]);
});

it('shows control characters in names as text', () => {
  expect(new Page().text('a\x1b[2Jb').toString()).toBe('a\\u001b[2Jb\n');
});

it('quotes a branch name that a shell would run', () => {
  expect([quoted('feature/é-1'), quoted('a$(b);c')]).toEqual(['feature/é-1', "'a$(b);c'"]);
});
