import type { Migration } from '../model/migration/operations.js';
import type { Model } from '../model/model.js';
import type { Account } from './account/account.js';
import type { Change } from './changes.js';

export interface SourceText {
  readonly path: string;
  readonly text: string;
}

/** One of a context's migrations. Its files are read on first use, and give null when absent or unreadable. */
export interface ChainEntry {
  readonly id: string;
  readonly codePath: string | null;
  readonly designerPath: string | null;
  /** Whether one of its files has the attributes by which EF Core finds it. */
  readonly isDeclared: boolean;
  readonly code: () => Promise<
    | (SourceText & {
        readonly migration: Migration;
        readonly account: Account;
        readonly parts: readonly SourceText[];
      })
    | null
  >;
  readonly designer: () => Promise<Model | null>;
  readonly designerText: () => Promise<string | null>;
}

/** What is known of a chain's migrations from outside its files. */
export interface Evidence {
  /** The chains of other commits that hold this migration with the same Designer. */
  readonly chainsWith: (id: string) => Promise<readonly Chain[]>;
  /** Whether the app's code has made any of these changes between two `models`, `since` a migration was added. */
  readonly isInCode: (
    changes: readonly Change[],
    models: readonly Model[],
    since: ChainEntry,
  ) => Promise<boolean>;
}

/** A context's migrations, oldest first, and the snapshot that they should lead to. */
export interface Chain {
  readonly entries: readonly ChainEntry[];
  readonly snapshotPath: string | null;
  readonly snapshot: () => Promise<Model | null>;
  readonly snapshotText: () => Promise<string | null>;
  readonly evidence?: Evidence;
}

/** `20240101120000_AddUsers` gives `AddUsers`. */
export function nameOfId(id: string): string {
  return id.replace(/^\d{14}_/, '');
}
