/** What host/Requests.cs takes and gives. */

/** A setting of the app's that could be a connection string. */
export interface AppSetting {
  readonly key: string;
  readonly value: string;
  /** The file that gives it, and the class of its configuration provider. */
  readonly file: string | null;
  readonly source: string | null;
  /** The files of the sources whose values it hides, the strongest first. Null stands for one that is no file. */
  readonly below?: readonly (string | null)[];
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
  /** Its own migrator or command executor, as `IMigrator, ShopMigrator`. */
  readonly ownService: string | null;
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

/** A migration, and for one that is rolled back the migration whose model it leads to. */
export interface WantedMigration {
  readonly id: string;
  readonly down: boolean;
  readonly previous: string | null;
}

/** What ends EF Core's migration lock. Null before EF Core 9, which has none. */
export type LockScope = 'Transaction' | 'Connection' | 'Explicit' | null;

/** What a held connection can be told to do. */
export type Move =
  | { readonly move: 'begin' | 'commit' | 'rollback' | 'lock' | 'unlock' }
  | { readonly move: 'createHistory' | 'applied' | 'reloadTypes' }
  /** A `step` is a migration's, and goes through the app's interceptors. `own` gives the first value. */
  | { readonly move: 'step' | 'own'; readonly sql: string }
  /** Switches SQLite's foreign keys, which its PRAGMA cannot do inside a transaction. Gives whether it could. */
  | { readonly move: 'enforceKeys'; readonly on: boolean }
  | { readonly move: 'seed'; readonly changed: boolean };

/** In whole seconds, with 0 for no limit. */
export interface Patience {
  readonly limit: number;
  /** How long SQLite waits for another connection. Null for a server, which is told in SQL. */
  readonly wait: number | null;
}

/** What the database said to a move. */
export interface Refusal {
  readonly messages: readonly string[];
  /** Its SQLSTATE and its error number. */
  readonly codes: readonly string[];
  /** Whether the limit had run out. */
  readonly isLate: boolean;
  readonly isConnected: boolean;
}

/** A project that was built from other files than the checkout's. `projects` are the assemblies that came from them. */
export interface OtherBuild {
  readonly assembly: string;
  readonly folder: string;
  readonly projects: readonly string[];
}

/** With no `build`, it is one of the app's own. */
export interface BuiltMigration {
  readonly id: string;
  readonly build: OtherBuild | null;
}

/** A migration's methods as EF Core spells their operations in C#. One that throws is null, and `failure` says why. */
export interface BuiltMethods {
  readonly up: readonly string[] | null;
  readonly down: readonly string[] | null;
  readonly failure: string | null;
  /** The migration before it in its build. */
  readonly previous: string | null;
}

/** Some of a method's operations, by their place. `previous` has the model that `Down()` leads to. */
export interface BuiltPart {
  readonly migration: BuiltMigration;
  readonly down: boolean;
  readonly only: readonly number[];
  readonly previous: BuiltMigration | null;
}

/** From the model after one migration to the model after another. */
export interface BuiltPair {
  readonly from: BuiltMigration;
  readonly to: BuiltMigration;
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
  stepsOf: [
    Designing & { migration: string; down: boolean; model: ModelName; without?: readonly number[] },
    SqlStep[],
  ];
  stepsForHistory: [Designing, SqlStep[]];
  readBuilt: [Designing & { migration: BuiltMigration }, BuiltMethods | null];
  stepsOfBuilt: [Designing & BuiltPart, SqlStep[]];
  differences: [Designing & BuiltPair, string[]];
  stepsOfDifferences: [Designing & BuiltPair & { only: readonly number[] }, SqlStep[]];
  run: [{ migrations: readonly (readonly SqlStep[])[] }, string | null];
  migrate: [{ to: string | undefined; async: boolean; limit: number }, null];
  steps: [{ migrations: readonly WantedMigration[] }, SqlStep[][]];
  validate: [Nothing, null];
  hold: [Nothing, LockScope];
  move: [Move & Patience, { value?: string | string[] | boolean | null; refusal?: Refusal }];
  release: [Nothing, null];
  history: [Nothing, { exists: boolean; applied: string[]; idColumn: string | null }];
  create: [Nothing, null];
  drop: [Nothing, boolean];
  execute: [{ batches: readonly string[]; transaction: boolean }, null];
  count: [{ sql: string }, number];
  /** Binary values come as `{ bytes }`, in base64. */
  select: [
    { before: readonly string[]; queries: readonly string[]; onServer: boolean },
    Record<string, unknown>[][],
  ];
}

export interface Answer<T = unknown> {
  readonly result: T;
  /** The messages of the exception and of those inside it. */
  readonly error?: readonly string[];
  readonly log: readonly { readonly level: 'error' | 'warning' | 'verbose'; readonly text: string }[];
  /** The bytes that the process now holds. */
  readonly memory: number;
}
