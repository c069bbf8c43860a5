import type { Step } from '../analysis/account/step.js';
import type { Chain, ChainEntry, SourceText } from '../analysis/chain.js';
import type { Level } from '../analysis/level.js';
import type { Migration, Operation } from '../model/migration/operations.js';
import type { Model } from '../model/model.js';
import type { Dialect } from '../sql/dialect.js';
import type { TableName } from '../sql/names.js';
import type { Provider } from '../sql/providers.js';

/** What rules know of a context. */
export interface ContextFacts {
  readonly name: string;
  readonly type: string;
  readonly provider: Provider | null;
  readonly schema: string | null;
  readonly historyTable: TableName | null;
  /** The C# files of its projects, apart from migrations. */
  readonly sources: readonly SourceText[];
  /** The other contexts in its database. */
  readonly neighbours: readonly (Pick<ContextFacts, 'name' | 'schema' | 'historyTable'> &
    Pick<Chain, 'snapshot'>)[];
  readonly namePattern: string;
  /** What stands for `{context}` in the name of a migration that is written for all its providers. */
  readonly familyType: string;
}

/** What rules know of git. */
export interface BranchFacts {
  readonly name: string;
  readonly target: string;
  /** The ids that are not published. */
  readonly own: readonly string[];
  /** Those of them that were written on this branch, when it is a feature or hotfix; otherwise none. */
  readonly written: () => Promise<readonly string[]>;
  /** The own ids that sort before one that was written earlier, each with that one. */
  readonly misplaced: () => Promise<ReadonlyMap<string, string>>;
  /** The published ids that the branch did not start with. */
  readonly brought: readonly string[];
  readonly newestOfTarget: string | null;
  /** Published migrations whose code differs from the published file or is gone, as they were published. */
  readonly rewritten: readonly ChainEntry[];
}

export interface ContextInput extends Chain {
  readonly context: ContextFacts;
  readonly branch: BranchFacts | null;
  /** The ids that each squash replaced, by its id. */
  readonly squashes?: ReadonlyMap<string, readonly string[]>;
  /** The migrations to check. */
  readonly checked: readonly ChainEntry[];
  /** Whether the snapshot differs from the one that the branch started with. */
  readonly isSnapshotChanged: boolean;
  /** The lines at which files have conflict markers. Such a file reads as null. */
  readonly markers: () => Promise<ReadonlyMap<string, number>>;
  /** When the index is checked: migration files that differ from it on disk, or are not in it. */
  readonly unstaged: readonly string[];
  /** The same model's migrations for other providers. */
  readonly relatives: readonly Relative[];
}

export type Relative = Omit<ContextInput, 'relatives'>;

/** One migration under check. */
export interface MigrationInput extends Migration {
  readonly entry: ChainEntry;
  readonly dialect: Dialect;
  /** What `Up()` does, raw SQL included, in order. */
  readonly steps: readonly Step[];
  /** The Designer of the migration before. */
  readonly before: () => Promise<Model | null>;
  readonly all: ContextInput;
}

export interface Hit {
  readonly message: string;
  readonly fix: string;
  /** Where this case differs from the rule's usual level. */
  readonly level?: Level;
}

/** With no operation, it is about the migration as a whole. */
export type MigrationHit = Hit & { readonly at?: Pick<Operation, 'location'> };

export type ContextHit = Hit & { readonly file: string; readonly line: number; readonly migration?: string };

type Hits<T> = readonly T[] | Promise<readonly T[]>;

interface RuleFacts {
  readonly id: string;
  readonly level: Level;
  readonly why: string;
  /** For a rule about one engine: its dialect. The rule then sees no other's migrations. */
  readonly only?: Dialect;
}

export type Rule = RuleFacts &
  (
    | { readonly check: (migration: MigrationInput) => Hits<MigrationHit> }
    | { readonly checkContext: (input: ContextInput) => Hits<ContextHit> }
  );

/** The place for a finding about a migration's files. */
export function placeOf({
  id,
  codePath,
  designerPath,
}: ChainEntry): Pick<ContextHit, 'file' | 'line' | 'migration'> {
  return { file: codePath ?? designerPath ?? '', line: 1, migration: id };
}
