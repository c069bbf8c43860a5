import { EfcoreError } from '../base/errors.js';
import { runProgram, tailOf } from '../base/programs.js';
import type { RunOptions } from '../base/programs.js';

/** Runs the first of a database's client tools that is installed. */
export async function runClientTool(
  names: readonly string[],
  args: readonly string[],
  options: RunOptions,
  install: string,
): Promise<string> {
  for (const name of names) {
    const { ok, missing, output } = await runProgram(name, args, options);
    if (ok) return output;
    if (!missing)
      throw new EfcoreError(
        'database-failed',
        `${name} failed:\n${tailOf(output)}`,
        `Put right what it names. It must not be older than the server.`,
      );
  }
  throw new EfcoreError('missing-tool', `${names.join(' or ')} is not on the PATH.`, `Install ${install}.`);
}
