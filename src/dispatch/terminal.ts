import type * as Prompts from '@clack/prompts';
import { EfcoreError } from '../base/errors.js';
import type { Choice, Host } from '../contract/host.js';
import { printable } from '../report/page.js';

/** Ctrl-D cancels as Ctrl-C does. Otherwise it closes the input, and the question is never answered. */
async function loadPrompts(): Promise<typeof Prompts> {
  const prompts = await import('@clack/prompts');
  prompts.updateSettings({ aliases: { '\x04': 'cancel' } });
  return prompts;
}

async function choose<T extends Choice>(question: string, choices: readonly T[]): Promise<T> {
  const { select } = await loadPrompts();
  const options = choices.map(({ label }, value) => ({ label: printable(label), value }));
  const answer = await select({ message: question, options, output: process.stderr });
  const chosen = typeof answer === 'number' ? choices[answer] : undefined;
  if (chosen) return chosen;
  throw new EfcoreError('cancelled', 'Cancelled.', 'Nothing was changed.');
}

/** Ctrl-C at a question counts as no. */
async function confirm(question: string): Promise<boolean> {
  const prompts = await loadPrompts();
  return (
    (await prompts.confirm({ message: printable(question), initialValue: false, output: process.stderr })) ===
    true
  );
}

async function ask(question: string): Promise<string> {
  const { text } = await loadPrompts();
  const answer = await text({ message: printable(question), output: process.stderr });
  return typeof answer === 'string' ? answer : '';
}

/** Progress and questions go to stderr, which leaves stdout to the result. */
export function terminalHost(cwd: string, mayAsk = true): Host {
  const interactive = mayAsk && process.stdin.isTTY && process.stderr.isTTY && !process.env.CI;
  return {
    cwd,
    log: (line) => process.stderr.write(`${printable(line)}\n`),
    ...(interactive && { choose, confirm, ask }),
  };
}

export function wantsColour(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR === undefined
    ? process.stdout.isTTY && TERM !== 'dumb'
    : !['0', 'false'].includes(FORCE_COLOR);
}
