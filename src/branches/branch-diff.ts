import { accountOf } from '../analysis/account/account.js';
import type { Account } from '../analysis/account/account.js';
import type { Change } from '../analysis/changes.js';
import { itemisedChanges } from '../analysis/diff.js';
import { findClashes } from '../analysis/overlaps.js';
import type { Clash } from '../analysis/overlaps.js';
import { withoutShared } from '../analysis/shared-migrations.js';
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { StoredFile } from '../git/checkouts.js';
import type { Model } from '../model/model.js';
import type { Provider } from '../sql/providers.js';
import { codeKeyOf } from './cached-reader.js';
import type { CachedReader } from './cached-reader.js';
import { holds } from './locate-context.js';
import type { ContextState, StoredMigration } from './locate-context.js';

/** One side of a three-way comparison: what became of a context between a base and a tip. */
export interface BranchDiff {
  readonly name: string;
  readonly base: ContextState;
  readonly tip: ContextState;
  readonly changes: readonly Change[];
  /** The migrations that the base lacks, oldest first. A squash brings nothing new, and is not among them. */
  readonly added: readonly StoredMigration[];
}

/** Reads and compares the states of one context. Each distinct file is parsed once. */
export class BranchDiffer {
  private readonly diffs = new Map<string, Promise<readonly Change[]>>();
  private readonly accounts = new Map<string, Promise<Account>>();

  constructor(
    private readonly reader: CachedReader,
    private readonly provider: Provider | null,
  ) {}

  modelOf(file: StoredFile | null, label: string): Promise<Model> {
    return this.reader.modelOf(file, label);
  }

  /** A migration that cannot be read may do anything, which is what an empty account says. */
  accountOf({ code, parts }: StoredMigration): Promise<Account> {
    return getOrAdd(this.accounts, codeKeyOf({ code, parts }), async () => {
      try {
        return accountOf(code ? (await this.reader.migrationOf(code, parts)).up : [], this.provider);
      } catch (error) {
        if (error instanceof EfcoreError && error.code === 'unreadable-file')
          return accountOf([], this.provider);
        throw error;
      }
    });
  }

  changesBetween(before: ContextState, after: ContextState): Promise<readonly Change[]> {
    if (before.snapshot?.id === after.snapshot?.id) return Promise.resolve([]);
    return getOrAdd(this.diffs, `${before.snapshot?.id ?? ''}\0${after.snapshot?.id ?? ''}`, async () =>
      itemisedChanges(
        await this.modelOf(before.snapshot, before.label),
        await this.modelOf(after.snapshot, after.label),
      ),
    );
  }

  async between(name: string, base: ContextState, tip: ContextState): Promise<BranchDiff> {
    const added = [...tip.migrations.values()].filter(
      ({ id }) => !base.migrations.has(id) && !tip.squashes.has(id),
    );
    return { name, base, tip, added, changes: await this.changesBetween(base, tip) };
  }

  /** The side's changes, less those from migrations that one of `holders` has too. */
  async unshared(diff: BranchDiff, holders: readonly BranchDiff[]): Promise<readonly Change[]> {
    const isShared = ({ id }: StoredMigration): boolean => holders.some(({ tip }) => holds(tip, id));
    const shared = diff.added.filter(isShared);
    if (shared.length === 0) return diff.changes;

    const accountsOf = (migrations: StoredMigration[]): Promise<Account[]> =>
      Promise.all(migrations.map((migration) => this.accountOf(migration)));
    const designer = shared.at(-1)?.designer;
    return withoutShared(diff.changes, {
      shared: await accountsOf(shared),
      rest: await accountsOf(diff.added.filter((migration) => !isShared(migration))),
      sinceShared: designer ? await this.changesBetween({ ...diff.tip, snapshot: designer }, diff.tip) : null,
      otherChanges: holders.flatMap(({ changes }) => changes),
    });
  }

  /** Where two sides meet. Migrations that `published` holds are neither's to bring. */
  async clashes(
    ours: BranchDiff,
    theirs: BranchDiff,
    published: readonly BranchDiff[] = [],
  ): Promise<Clash[]> {
    const ourChanges = await this.unshared(ours, [theirs, ...published]);
    if (ourChanges.length === 0) return [];
    return findClashes(ourChanges, await this.unshared(theirs, [ours, ...published]), [
      ours.name,
      theirs.name,
    ]);
  }
}
