import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, BIN, newFolder, read, SHORT_LIVED } from './run';

/**
 * `end`: a step's work is done, and the journal does not say so yet. `start`: the journal names a step that has not begun.
 * `program`: a program has just been started, such as pg_restore, and lives on.
 */
type Moment = 'end' | 'start' | 'program';

interface Options {
  readonly env?: object;
  readonly moments?: readonly Moment[];
}

/** Runs the bin, and has SIGKILL sent to it at its nth moment. Gives the journal as it was then, or null when it ran to its end. */
export function killAt(cwd, args, nth, { env = {}, moments = ['end'] }: Options = {}) {
  const folder = newFolder();
  const { exitCode, all } = attempt(
    cwd,
    process.execPath,
    [...SHORT_LIVED, '--require', join(__dirname, 'kill-at.cjs'), BIN, ...args],
    { ...env, KILL_AT: String(nth), KILL_MOMENTS: moments.join(), KILL_REPORT: join(folder, 'killed.json') },
  );
  if (existsSync(join(folder, 'killed.json'))) return JSON.parse(read(folder, 'killed.json'));
  if (exitCode !== 0) throw new Error(`efcore ${args.join(' ')} failed:\n${all}`);
  return null;
}

/**
 * Kills a command at each step in turn, until it runs to its end. `prepare` sets the database up and gives the
 * arguments, and `check` gets the journal as the kill left it. Gives the steps at which it was killed.
 */
export async function killAtEachStep(
  cwd,
  { prepare, check, ...options }: Options & { prepare(nth: number); check(journal, nth: number) },
) {
  const steps = [];
  for (let nth = 1; ; nth++) {
    const journal = killAt(cwd, await prepare(nth), nth, options);
    if (!journal) return steps;
    steps.push(journal.step);
    try {
      await check(journal, nth);
    } catch (error) {
      error.message = `Killed in "${journal.step}", ${journal.what}: ${error.message}`;
      throw error;
    }
  }
}
