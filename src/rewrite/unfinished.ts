import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import { Journal } from '../workspace/journal.js';
import { locate } from '../workspace/workspace.js';

export function unfinished(journal: Journal): EfcoreError {
  return new EfcoreError(
    'unfinished-rewrite',
    journal.description,
    'Put everything back, or have it done again from the start:\nefcore recover --undo\nefcore recover --finish',
  );
}

/** Has a rewrite that was killed finished or undone, before a command works on what it left. */
export async function settleUnfinished(host: Host): Promise<void> {
  const journal = Journal.find(locate(host.cwd ?? process.cwd()));
  if (!journal || journal.isRunning) return;
  if (!host.choose) throw unfinished(journal);
  await (await import('../commands/recover.js')).recover({}, host);
}
