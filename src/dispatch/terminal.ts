import { EfcoreError } from '../base/errors.js';
import type { Choice, Host } from '../contract/host.js';
import { printable } from '../report/page.js';

async function choose<T extends Choice>(question: string, choices: readonly T[]): Promise<T> {
  const { select } = await import('@clack/prompts');
  const options = choices.map(({ label }, value) => ({ label: printable(label), value }));
  const answer = await select({ message: question, options, output: process.stderr });
  const chosen = typeof answer === 'number' ? choices[answer] : undefined;
  if (chosen) return chosen;
  throw new EfcoreError('cancelled', 'Cancelled.', 'Nothing was changed.');
}

/** Ctrl-C at a question counts as no. */
async function confirm(question: string): Promise<boolean> {
  const prompts = await import('@clack/prompts');
  return (
    (await prompts.confirm({ message: printable(question), initialValue: false, output: process.stderr })) ===
    true
  );
}

async function ask(question: string): Promise<string> {
  const { text } = await import('@clack/prompts');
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
