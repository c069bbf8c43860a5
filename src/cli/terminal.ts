import { EfcoreError } from '../base/errors.js';
import type { Choice, Host } from '../commands/host.js';
import { printable } from '../report/page.js';

async function choose<T extends Choice>(question: string, choices: readonly T[]): Promise<T> {
  const { select } = await import('@clack/prompts');
  const options = choices.map(({ label }, value) => ({ label: printable(label), value }));
  const answer = await select({ message: question, options, output: process.stderr });
  const chosen = typeof answer === 'number' ? choices[answer] : undefined;
  if (chosen) return chosen;
  throw new EfcoreError('cancelled', 'Cancelled.', 'Nothing was changed.');
}

/** Progress and questions go to stderr, which leaves stdout to the result. */
export function terminalHost(cwd: string, mayAsk = true): Host {
  const interactive = mayAsk && process.stdin.isTTY && process.stderr.isTTY && !process.env.CI;
  return { cwd, log: (line) => process.stderr.write(`${printable(line)}\n`), ...(interactive && { choose }) };
}

export function wantsColour(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR === undefined
    ? process.stdout.isTTY && TERM !== 'dumb'
    : !['0', 'false'].includes(FORCE_COLOR);
}
