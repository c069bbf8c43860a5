/** What host/Requests.cs takes and gives. */

/** A setting of the app's that could be a connection string. */
export interface AppSetting {
  readonly key: string;
  readonly value: string;
  /** The file that gives it, and the class of its configuration provider. */
  readonly file: string | null;
  readonly source: string | null;
}

/** Where a connection leads, in its provider's words. */
export interface Place {
  readonly dataSource: string;
  readonly databaseName: string;
}

export interface Facts {
  readonly provider: string;
  /** The context's own, from before any other was put in its place. */
  readonly connection: string | null;
  readonly place: Place | null;
  readonly historyTable: string;
  readonly historySchema: string | null;
  readonly migrationsAssembly: string;
  /** Whether its constructor was ended where it would have changed the database. */
  readonly constructorStopped: boolean;
  /** Whether it has `UseSeeding`, and `UseAsyncSeeding`. */
  readonly seeds: boolean;
  readonly seedsAsync: boolean;
  readonly settings: readonly AppSetting[];
  /** The settings files that the app looks for. */
  readonly files: readonly string[];
}

export interface Opening {
  readonly startup: string;
  readonly projects: readonly string[];
  /** The class, and the assemblies in which it is likely to be. */
  readonly context: string;
  readonly lookIn: readonly string[];
  readonly args: readonly string[];
  /** Null takes one away. */
  readonly variables: Readonly<Record<string, string | null>>;
  readonly connection: string | null;
}

/** `none`, `code`, `snapshot`, the id of a migration for its Designer, or the full name of a `ModelSnapshot` class. */
export type ModelName = string;

/** Another name for a table, or for a column of it. */
export interface Rename {
  readonly schema: string | null;
  readonly table: string;
  readonly column: string | null;
  readonly to: string;
}

export interface Between {
  readonly from: ModelName;
  readonly to: ModelName;
  /** What the differ is to take for a rename, where it would see a drop and an add. */
  readonly renames?: readonly Rename[];
}

/** A method's operations as EF Core spells them in C#, one statement for each. Null where it throws. */
export interface Sides {
  readonly real: readonly string[] | null;
  readonly generated: readonly string[] | null;
}

/** One command of a migration. */
export interface SqlStep {
  readonly sql: string;
  readonly suppressTransaction: boolean;
}

interface Designing {
  readonly args: readonly string[];
}

type Nothing = Record<string, never>;

/** The requests to an open context: what each takes, and what it gives. */
export interface ContextRequests {
  migrations: [Nothing, string[]];
  script: [{ from: string; to: string | undefined; idempotent: boolean }, string];
  createScript: [Nothing, string];
  hasPendingChanges: [Nothing, boolean];
  addMigration: [
    {
      name: string;
      rootNamespace: string;
      subNamespace: string | null;
      projectFolder: string;
      folder: string | null;
      args: readonly string[];
    },
    [code: string, designer: string, snapshot: string],
  ];
  compare: [Designing & Between & { migration: string }, { up: Sides; down: Sides } | null];
  write: [Designing & Between & { name: string; namespace: string | null }, string];
  stepsBetween: [Designing & Between & { down: boolean; only?: readonly number[] }, SqlStep[]];
  stepsOf: [Designing & { migration: string; down: boolean; model: ModelName }, SqlStep[]];
  stepsForHistory: [Designing, SqlStep[]];
  run: [{ migrations: readonly (readonly SqlStep[])[] }, string | null];
  migrate: [{ to: string | undefined; async: boolean }, null];
  history: [Nothing, { exists: boolean; applied: string[]; idColumn: string | null }];
  create: [Nothing, null];
  drop: [Nothing, boolean];
  execute: [{ batches: readonly string[]; transaction: boolean }, null];
  count: [{ sql: string }, number];
}

export interface Answer<T = unknown> {
  readonly result: T;
  /** The messages of the exception and of those inside it. */
  readonly error?: readonly string[];
  readonly log: readonly { readonly level: 'error' | 'warning' | 'verbose'; readonly text: string }[];
  /** The bytes that the process now holds. */
  readonly memory: number;
}
