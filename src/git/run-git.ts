import { EfcoreError } from '../base/errors.js';
import { runProgram, tailOf } from '../base/programs.js';
import type { ProgramOutput } from '../base/programs.js';
import { gitEnvironment } from './git.js';

/** For git commands that write, which need the user's identity and whose exit code matters. */
export function attemptGit(
  root: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv = {},
): Promise<ProgramOutput> {
  const withheld = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  return runProgram('git', args, {
    cwd: root,
    env: { ...withheld, ...gitEnvironment(), GIT_LITERAL_PATHSPECS: '1', ...env },
  });
}

export async function runGit(root: string, args: readonly string[], env?: NodeJS.ProcessEnv): Promise<void> {
  const { ok, output } = await attemptGit(root, args, env);
  if (ok) return;
  throw new EfcoreError(
    'git-failed',
    `git ${args[0] ?? ''} failed:\n${tailOf(output)}`,
    'Put right what git names, then run this again.',
  );
}
