import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { EfcoreError, messageOf } from '../base/errors.js';

/**
 * The variables that git still gets. Hooks run with GIT_DIR and GIT_INDEX_FILE set, which would send
 * a command meant for another worktree to this one.
 */
const PASSED =
  /^GIT_(CONFIG_(GLOBAL|SYSTEM|NOSYSTEM|COUNT|KEY_\d+|VALUE_\d+)|CEILING_DIRECTORIES|EXEC_PATH)$/i;

/** For a git process that simple-git cannot run. It may fetch from a partial clone's remote, so it keeps the rest. */
export function gitEnvironment(): NodeJS.ProcessEnv {
  const local = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|PREFIX)$/i;
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !local.test(name)));
}

/** Runs git and gives its output. A command that fails without a word, as `--quiet` ones do, gives ''. */
export async function git(
  folder: string,
  args: readonly string[],
  /** `git commit -a` and `git commit <file>` give their hooks an index of their own. */
  { useHookIndex = false } = {},
): Promise<string> {
  const { simpleGit } = await import('simple-git');
  try {
    const client = simpleGit({
      baseDir: folder,
      allowEnvironment: Object.keys(process.env).filter(
        (name) => PASSED.test(name) || (useHookIndex && name === 'GIT_INDEX_FILE'),
      ),
      // By default the output is taken 50 ms after git exits, whether or not all of it has been read.
      completion: { onClose: true, onExit: false },
    });
    return await client.raw([...args]);
  } catch (error) {
    const cause = messageOf(error).trim();
    if (cause.includes('spawn git ENOENT')) {
      throw new EfcoreError('git-failed', 'git is not on the PATH.', 'Install git from https://git-scm.com.');
    }
    throw new EfcoreError(
      'git-failed',
      `git ${args[0] ?? ''} failed: ${cause}`,
      'Put right what git names, then run this again.',
    );
  }
}

export function linesOf(output: string): string[] {
  return output.split(/\r?\n/).filter((line) => line !== '');
}

/** The top folder of the work tree that holds `folder`, or null outside git. */
export function findRepositoryRoot(folder: string): string | null {
  let current = resolve(folder);
  while (!existsSync(resolve(current, '.git'))) {
    if (resolve(current, '..') === current) return null;
    current = resolve(current, '..');
  }
  return current;
}
