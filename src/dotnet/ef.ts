import type { TableName } from '../sql/names.js';
import type {
  AppSetting,
  Between,
  BuiltMethods,
  BuiltMigration,
  BuiltPair,
  BuiltPart,
  ContextRequests,
  LockScope,
  ModelName,
  Move,
  Patience,
  Place,
  Sides,
  SqlStep,
  WantedMigration,
} from './host-protocol.js';

/** What the app says of a context. */
export interface AppAnswer {
  readonly providerName: string;
  /** The context's own connection string. `dotnet ef` gives only the `address` in it. */
  readonly connection: string | null;
  readonly address: Place | null;
  /** Of the connection in use. It is only shown, for a provider whose connection strings efcore cannot read. */
  readonly place: Place | null;
  readonly historyTable: TableName;
  /** The assembly in which it looks for migrations, when that is not their project's. */
  readonly otherAssembly: string | null;
  /** Whether a design-time factory made it, in place of the app's own services. */
  readonly byFactory: boolean;
  /** Whether its constructor was ended where it would have migrated, created or deleted the database. */
  readonly constructorStopped: boolean;
  /** What the app threw as it started, where EF Core went on without it. */
  readonly startFailure: string | null;
  /** Both are empty where the app's configuration cannot be seen, as behind a factory. */
  readonly settings: readonly AppSetting[];
  readonly files: readonly string[];
}

export interface AppHistory {
  readonly applied: readonly string[];
  /** Null from `dotnet ef`, which also leaves out the rows that it has no migration for. */
  readonly exists: boolean | null;
  readonly idColumn?: string;
}

/** SQL on the context's own connection. */
export interface AppSql {
  readonly create: () => Promise<unknown>;
  readonly execute: (batches: readonly string[], transaction: boolean) => Promise<unknown>;
  readonly count: (sql: string) => Promise<number>;
  /** The rows of each query. The statements in `before` run first, on the same connection. */
  readonly select: (
    queries: readonly string[],
    before: readonly string[],
    /** On SQL Server, in `master`. */
    onServer?: boolean,
  ) => Promise<Record<string, unknown>[][]>;
}

/** The commands of one migration. */
export type Steps = readonly SqlStep[];

/** EF Core's differ and its generators, for any of the models in the built app. */
export interface Differ {
  /** A migration's operations beside the differ's. Null where the app has a scaffolder of its own. */
  compare(migration: string, between: Between): Promise<{ up: Sides; down: Sides } | null>;
  /** The text of the migration that EF Core would write. */
  write(between: Between, name: string, namespace: string | null): Promise<string>;
  /** `only` picks operations by their place. */
  stepsBetween(between: Between, down: boolean, only?: readonly number[]): Promise<Steps>;
  /** With its row in the history table. `model` is the one that it leads to, and `without` the places of operations to leave out. */
  stepsOf(migration: string, down: boolean, model: ModelName, without?: readonly number[]): Promise<Steps>;
  stepsForHistory(): Promise<Steps>;
  /** These four also take migrations from another build. Null when the build has no such migration. */
  readBuilt(migration: BuiltMigration): Promise<BuiltMethods | null>;
  /** With its row in the history table. */
  stepsOfBuilt(part: BuiltPart): Promise<Steps>;
  differences(pair: BuiltPair): Promise<string[]>;
  stepsOfDifferences(pair: BuiltPair, only: readonly number[]): Promise<Steps>;
  /** Gives what the database said when it refused a step. The app's seeding does not run. */
  run(migrations: readonly Steps[]): Promise<string | null>;
}

/** The context's migrator, taken apart, so that its commands can be seen first and then run one by one. */
export interface Migrator {
  /** `ownService` is a class of the app's that only {@link Ef.update} would go through. */
  facts(): Promise<{ readonly ownService: string | null; readonly seeds: boolean }>;
  steps(migrations: readonly WantedMigration[]): Promise<Steps[]>;
  /** Throws what an update with no target would refuse, such as pending model changes. */
  validate(): Promise<unknown>;
  /** Creates the database where there is none, and keeps a connection to it until `release`. */
  hold(): Promise<LockScope>;
  move(move: Move, patience: Patience): Promise<ContextRequests['move'][1]>;
  release(): Promise<unknown>;
  /** Hides the passwords that the app knows. */
  redact(text: string): Promise<string>;
}

/** EF Core for one context and one database, through the design-time host or `dotnet ef`. */
export interface Ef {
  describe(): Promise<AppAnswer>;
  /** The ids in the built assembly. */
  migrations(): Promise<string[]>;
  history(): Promise<AppHistory>;
  /** The SQL from one migration (`0` for none) to another, up or down. With no `to`, to the last. */
  script(from: string, to: string | undefined, idempotent?: boolean): Promise<string>;
  /** The SQL that makes the code's model with no migration. */
  createScript(): Promise<string>;
  /** Null before EF Core 8, which cannot say. */
  hasPendingChanges(): Promise<boolean | null>;
  /** Writes a migration, its Designer and the snapshot, and gives their paths. `folder` starts at the project. */
  addMigration(
    name: string,
    folder: string | null,
  ): Promise<[code: string, designer: string, snapshot: string]>;
  /**
   * With no target, EF Core 9 and later refuse a model that has changes in no migration. `limit` is the seconds that
   * a statement may take, and by default there is none.
   */
  update(target?: string, limit?: number): Promise<void>;
  /** `dotnet ef` drops the app's own database, whatever the binding's connection. */
  drop(): Promise<void>;
  /** These are null with `dotnet ef`. */
  readonly migrator: Migrator | null;
  readonly sql: AppSql | null;
  readonly differ: Differ | null;
}
