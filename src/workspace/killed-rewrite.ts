import { EfcoreError } from '../base/errors.js';
import { Journal } from './journal.js';
import type { Location } from './location.js';

export function unfinished(journal: Journal): EfcoreError {
  return new EfcoreError(
    'unfinished-rewrite',
    journal.description,
    'Put everything back, or have it done again from the start:\nefcore recover --undo\nefcore recover --finish',
  );
}

/** The journal of a rewrite that was killed in this worktree, if there is one. */
export function killedRewrite(location: Location): Journal | null {
  const journal = Journal.find(location);
  return journal && !journal.isRunning ? journal : null;
}
