import type { Model } from '../model/model.js';
import type { Account } from './account/account.js';
import { objectKey, ownerKey } from './changes.js';
import type { Change } from './changes.js';
import { itemisedChanges } from './diff.js';
import { Reach } from './reach.js';

export interface DesignerFacts {
  readonly designer: Model;
  /** The snapshot at the branch's merge base with the target. */
  readonly base: Model;
  /** The branch's changes since that base. */
  readonly changes: readonly Change[];
  /** The accounts of all the branch's migrations since that base, in order. */
  readonly accounts: readonly Account[];
}

/**
 * The target's changes that a branch's snapshot has taken in and one of its Designers has not.
 * It needs no history, so it also sees a branch that was rebased, where no merge commit is left.
 */
export function changesUnknownTo({ designer, base, changes, accounts }: DesignerFacts): Change[] {
  const own = new Reach([...changes, ...accounts.flatMap((account) => account.modelChanges)]);
  return itemisedChanges(designer, base).filter((change) => !own.has(change));
}

/** The tables and columns that a branch's migrations create although the base already has them. */
export function createdTwice(base: readonly Change[], accounts: readonly Account[]): Change[] {
  const existing = new Map(
    base
      .filter(({ kind }) => kind === 'add-table' || kind === 'add-column')
      .map((change) => [objectKey(change), change]),
  );
  const twice: Change[] = [];
  for (const { modelChanges, isModelOnly } of accounts) {
    // Raw SQL may have made room for anything.
    if (!isModelOnly) break;
    for (const change of modelChanges) {
      const found = existing.get(objectKey(change));
      if (found?.kind === change.kind) twice.push(found);
      if (change.kind === 'drop-table' || change.kind === 'rename-table') {
        for (const [key, other] of existing) if (ownerKey(other) === ownerKey(change)) existing.delete(key);
      } else if (change.kind === 'drop-column' || change.kind === 'rename-column')
        existing.delete(objectKey(change));
    }
  }
  return twice;
}
