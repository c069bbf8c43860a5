import type { Migration } from '../model/migration/operations.js';
import type { Model } from '../model/model.js';
import type { Account } from './account/account.js';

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
}

/** A context's migrations, oldest first, and the snapshot that they should lead to. */
export interface Chain {
  readonly entries: readonly ChainEntry[];
  readonly snapshotPath: string | null;
  readonly snapshot: () => Promise<Model | null>;
}

/** `20240101120000_AddUsers` gives `AddUsers`. */
export function nameOfId(id: string): string {
  return id.replace(/^\d{14}_/, '');
}
