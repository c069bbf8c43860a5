/**
 * The options of every command, written once. `npm run generate` turns them into the Nx schemas, the bin's
 * flags and the tables in docs/commands.md.
 *
 * Tags: `@command` names the command, `@value` a flag's value, `@default true` makes a `--no-` flag,
 * `@alias` gives a second name, `@repeats` makes a list, and `@binOnly` keeps an option out of Nx.
 */

export interface OutputOptions {
  /** Print one JSON document. Short for `--format json`. */
  json?: boolean;
  /**
   * How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.
   * @value format
   */
  format?: 'text' | 'json' | 'markdown' | 'sarif' | 'html';
  /**
   * Write the result to this file.
   * @value file
   */
  output?: string;
  /** Show more detail. */
  verbose?: boolean;
}

export interface SelectionOptions {
  /**
   * Only this context: a class name, a qualified name or a short type.
   * @value name
   */
  context?: string;
  /**
   * Only the contexts of this project: a name or a folder.
   * @value name
   * @binOnly
   */
  project?: string;
}

export interface TargetOptions {
  /**
   * The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.
   * @value branch
   * @alias against
   */
  target?: string;
}

/**
 * Register the plugin, record the contexts in the config, and set up git's hooks and merge driver.
 * @command init
 */
export interface InitOptions {
  /**
   * The context to use when a command must pick one.
   * @value name
   */
  context?: string;
  /**
   * Leave git hooks alone.
   * @default true
   */
  hooks?: boolean;
  /**
   * Write a pipeline for this CI service.
   * @value service
   */
  ci?: 'github' | 'azure' | 'gitlab';
  /**
   * Show what would change, and write nothing.
   * @binOnly
   */
  dryRun?: boolean;
}

/**
 * Grade every active branch against the target and the others, and give the order to merge in.
 * @command scan
 */
export interface ScanOptions extends TargetOptions, SelectionOptions {
  /**
   * Report only this branch. It is still compared with all the others.
   * @value name
   */
  branch?: string;
  /** Include branches with no recent commit. */
  allBranches?: boolean;
  /**
   * Leave the merge order and the next steps out of the text report.
   * @default true
   */
  recommend?: boolean;
}

/**
 * Exit 1 when this branch's migrations collide with the target's or an earlier branch's.
 * @command conflicts
 */
export interface ConflictsOptions extends TargetOptions, SelectionOptions {
  /**
   * Check this branch in place of the current one.
   * @value name
   */
  branch?: string;
  /** Print the same report, and exit 0 even when blocked. */
  force?: boolean;
}

/**
 * Check the branch's own migrations, and exit 1 on a HIGH or CRITICAL finding.
 * @command lint
 */
export interface LintOptions extends TargetOptions, SelectionOptions {
  /** Check the files as they are staged. */
  staged?: boolean;
  /** Check every migration, published ones too. Under `nx affected`, put it after `--`. */
  all?: boolean;
  /** Repair stale Designers first. Published ones are repaired only with `--all`. */
  fix?: boolean;
  /** Print the same report, and exit 0 whatever is found. */
  force?: boolean;
}

export interface BuildOptions {
  /**
   * The target framework to build. By default the newest that runs here.
   * @value name
   */
  framework?: string;
  /**
   * The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.
   * @value name
   * @alias buildConfiguration
   */
  configuration?: string;
  /**
   * Use the app as it was last built. Migrations that the command itself writes are still built.
   * @default true
   */
  build?: boolean;
  /**
   * An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.
   * @value text
   * @repeats
   */
  appArg?: readonly string[];
}

export interface ConnectionOptions extends SelectionOptions, BuildOptions {
  /**
   * The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.
   * @value string
   */
  connection?: string;
  /**
   * The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.
   * @value name
   */
  environment?: string;
}

export interface DestructiveOptions {
  /** Go ahead without asking. */
  yes?: boolean;
  /**
   * Take no backup of what is destroyed.
   * @default true
   */
  backup?: boolean;
}

/**
 * Show each context's database, and its applied, pending and unknown migrations.
 * @command status
 * @alias db-status
 */
export interface StatusOptions extends ConnectionOptions {
  /** Exit 1 when a migration is pending. */
  check?: boolean;
}

/**
 * Show what the app says of each context beside what was read from the text, and check the tools and the setup.
 * @command doctor
 */
export interface DoctorOptions extends ConnectionOptions {
  /** Put what the app said in the config. */
  write?: boolean;
  /** Accepted for scripts that pass it to every command. It asks for no confirmation. */
  yes?: boolean;
}

/**
 * Apply pending migrations.
 * @command deploy
 * @alias db-deploy
 */
export interface DeployOptions extends ConnectionOptions, DestructiveOptions {
  /**
   * Stop at this migration: an id, a name or a timestamp, or `0` for none. Going down is a rollback.
   * @value migration
   */
  to?: string;
  /** Show the SQL and its destructive steps, and change nothing. */
  dryRun?: boolean;
  /**
   * Deploy to each database in this JSON or CSV list.
   * @value file
   */
  tenants?: string;
  /**
   * Take only this share of the tenants, such as `2/4`.
   * @value i/n
   */
  shard?: string;
  /**
   * How many tenants to deploy at once. By default 4, or 2 where each is a file.
   * @value count
   */
  concurrency?: number | string;
  /**
   * Run this migration exactly as EF Core writes it, whatever it would lose or repeat. It repeats.
   * @value migration
   * @repeats
   */
  asWritten?: readonly string[];
  /**
   * Deploy to this many tenants first, and leave the rest alone if one of them fails.
   * @value count
   */
  canary?: number | string;
  /**
   * Stop a statement that runs for longer. By default, and with 0, there is no limit.
   * @value seconds
   */
  commandTimeout?: number | string;
  /**
   * How long a statement waits for a lock before it gives way to other queries. By default 3, and with 0 for ever.
   * @value seconds
   */
  lockTimeout?: number | string;
  /**
   * How often a statement that gave way is tried again, where that is safe. By default 10.
   * @value count
   */
  retries?: number | string;
  /**
   * Go on with a half-done migration at this statement, where efcore cannot tell by itself.
   * @value number
   */
  resumeAt?: number | string;
  /**
   * Do not look first for rows that a migration would fail on.
   * @default true
   */
  preflight?: boolean;
  /** Delete the SQLite migration lock that a killed update left behind. */
  clearLock?: boolean;
  /** Show the SQL of each migration. */
  verbose?: boolean;
}

/**
 * Count the rows that the pending migrations would fail on, lose, change or lock. It changes nothing.
 * @command preflight
 */
export interface PreflightOptions extends ConnectionOptions {
  /**
   * Also say what the code at this branch, tag or commit would break on.
   * @value ref
   */
  running?: string;
  /**
   * Check a deploy that stops at this migration, or goes down to it.
   * @value migration
   */
  to?: string;
  /**
   * Check each database in this JSON or CSV list.
   * @value file
   */
  tenants?: string;
  /**
   * Take only this share of the tenants, such as `2/4`.
   * @value i/n
   */
  shard?: string;
  /** Has no effect, since nothing needs confirming. */
  yes?: boolean;
}

export interface SeedMethodOptions {
  /**
   * How to seed: `app`, `has-data`, `use-seeding` or `sql`.
   * @value name
   */
  method?: string;
  /**
   * Stop an app that is still seeding after this long. By default 600.
   * @value seconds
   */
  timeout?: number | string;
}

/**
 * Fill the database by the seeding method that the project has.
 * @command seed
 * @alias db-seed
 */
export interface SeedOptions extends SeedMethodOptions, ConnectionOptions {
  /** List the methods that were found, and run none. */
  list?: boolean;
  /** Accepted for scripts that pass it to every command. Seeding asks for no confirmation. */
  yes?: boolean;
}

/**
 * Back up, drop and migrate a development database.
 * @command reset
 * @alias db-reset
 */
export interface ResetOptions extends ConnectionOptions, DestructiveOptions, SeedMethodOptions {
  /** Seed it afterwards. */
  seed?: boolean;
  /** Allow a server that is not on this machine. */
  allowRemote?: boolean;
}

/**
 * Write the migrations as a SQL script or an EF bundle.
 * @command script
 */
export interface ScriptOptions
  extends SelectionOptions, BuildOptions, Pick<ConnectionOptions, 'environment'> {
  /**
   * The last migration that the database already has. By default none.
   * @value migration
   */
  from?: string;
  /**
   * The last migration to include. By default the newest.
   * @value migration
   */
  to?: string;
  /**
   * Write a script that does not check which migrations have run.
   * @default true
   */
  idempotent?: boolean;
  /** Write an executable EF bundle for this platform in place of SQL. */
  bundle?: boolean;
  /**
   * Where to write the script or bundle. By default in `scripts.outputPath`.
   * @value file
   */
  file?: string;
}

/**
 * Back up a database, or a context's migration files.
 * @command backup
 */
export interface BackupOptions extends ConnectionOptions {
  /** Back up the migration files in place of the database. */
  migrations?: boolean;
}

/**
 * Put a backup back, after backing up what it replaces.
 * @command restore
 */
export interface RestoreOptions extends ConnectionOptions, DestructiveOptions {
  /** List the backups, and restore none. */
  list?: boolean;
  /**
   * The backup to restore, or the start of its id. By default the newest.
   * @value backup
   */
  id?: string;
}

export interface LocalDatabaseOptions extends ConnectionOptions, DestructiveOptions {
  /** Allow a change to a database that is not on this machine. */
  allowRemote?: boolean;
}

export interface SuggestOptions extends TargetOptions, SelectionOptions {
  /**
   * What the migration does, in a few words. By default it is made from the model's changes.
   * @value text
   */
  description?: string;
}

/**
 * Add the branch's migration, or recreate it with the model's latest changes.
 * @command migration
 */
export interface MigrationOptions extends SuggestOptions, LocalDatabaseOptions, ScratchOptions {
  /**
   * The whole name, in place of the one from the pattern.
   * @value name
   */
  name?: string;
  /**
   * Do not apply it to the local database.
   * @default true
   */
  apply?: boolean;
  /** Recreate and apply without asking, even when the model has not changed. */
  force?: boolean;
  /**
   * Write it even when it collides with the target or another branch.
   * @default true
   */
  crossCheck?: boolean;
  /** Run rebase-snapshot first. */
  rebaseFirst?: boolean;
  /** Take the branch's newest migration away. */
  remove?: boolean;
  /** Add a second migration, and leave the branch's first as it is. */
  separate?: boolean;
  /** Add a migration although the model has not changed, to write SQL in. */
  allowEmpty?: boolean;
  /** Do the same in the context's migrations project for each provider, under one name: in all of them, or in none. */
  allProviders?: boolean;
}

/**
 * Bring the target in, and put the branch's migrations after the target's.
 * @command rebase-snapshot
 */
export interface RebaseSnapshotOptions extends TargetOptions, LocalDatabaseOptions, ScratchOptions {
  /**
   * The new migration's whole name. By default it keeps the old description.
   * @value name
   */
  name?: string;
  /** Keep each migration and its body, under a later id and with a correct Designer. */
  keepMigrations?: boolean;
  /**
   * What to do about a local database that has applied an id which goes.
   * @value way
   */
  database?: 'history' | 'rollback' | 'skip';
  /** Move the migrations of every provider's project, under one name: in all of them, or in none. */
  allProviders?: boolean;
  /** Show the plan, and change nothing. */
  dryRun?: boolean;
}

export interface ScratchOptions extends ConnectionOptions {
  /**
   * A connection to the server for throw-away databases. By default that of the context's own.
   * @value string
   */
  scratch?: string;
}

/**
 * Try the migrations on a throw-away database, and exit 1 when they fail or differ from the model.
 * @command verify
 */
export interface VerifyOptions extends ScratchOptions, TargetOptions {
  /** Compare the real database with what its applied migrations make. It is only read. */
  drift?: boolean;
  /** Record today's differences in a file beside the migrations. From then on only new ones fail. */
  accept?: boolean;
}

/**
 * Adopt an existing database: write its history rows if its schema is what the migrations give, or else exit 1.
 * @command baseline
 */
export interface BaselineOptions extends ScratchOptions {
  /**
   * The last migration that the database has: an id, a name or a timestamp. By default the newest.
   * @value migration
   */
  to?: string;
  /** Compare, and write nothing. */
  dryRun?: boolean;
  /** Accepted for scripts that pass it to every command. It asks for no confirmation. */
  yes?: boolean;
}

/**
 * Bring a development database to this branch: roll back other branches' migrations, and apply this one's.
 * @command sync
 */
export interface SyncOptions extends ScratchOptions, LocalDatabaseOptions {
  /** Show what would be rolled back, applied and lost, and change nothing. With `--verbose`, the SQL too. */
  dryRun?: boolean;
}

/**
 * Replace a context's migrations with one that is proved to make the same database.
 * @command squash
 */
export interface SquashOptions extends ScratchOptions, DestructiveOptions, TargetOptions {
  /**
   * The new migration's whole name, in place of the one from the pattern.
   * @value name
   */
  name?: string;
  /**
   * The first migration to replace. By default the oldest.
   * @value migration
   */
  from?: string;
  /**
   * The last migration to replace. By default the newest.
   * @value migration
   */
  to?: string;
  /** Reuse the last replaced id, so that current databases need nothing. */
  keepId?: boolean;
  /** Leave the snapshot file untouched. */
  keepSnapshot?: boolean;
  /**
   * Write no SQL script of the result.
   * @default true
   */
  script?: boolean;
  /** Go on with no server, and so with no proof. The squash is then all the SQL of the old migrations. */
  unproved?: boolean;
  /** Show the plan, and change nothing. */
  dryRun?: boolean;
}

/**
 * Undo or finish a command that was killed while it changed migrations or a database.
 * @command recover
 */
export interface RecoverOptions
  extends SelectionOptions, Pick<ScratchOptions, 'connection' | 'environment' | 'scratch' | 'appArg'> {
  /** Put the files, the index and the database back. */
  undo?: boolean;
  /** Put them back, then run the command again. `deploy`, `seed` and `baseline` go on from where they were. */
  finish?: boolean;
  /** Leave the database as it is now, and forget the command. */
  keep?: boolean;
}

/**
 * Merge three versions of a snapshot into the second. git calls it with %O %A %B %P.
 * @command merge-driver
 */
export interface MergeDriverOptions {
  /** @argument */
  base: string;
  /** @argument */
  ours: string;
  /** @argument */
  theirs: string;
  /** @argument */
  path?: string;
}

/**
 * Run the checks that the config sets for a git hook.
 * @command hook
 */
export interface HookOptions {
  /** @argument */
  name: string;
}

/**
 * Show the tables of a snapshot or Designer, or the operations of a migration.
 * @command model
 */
export interface ModelOptions {
  /** @argument */
  file: string;
}

/**
 * Show what changes from one snapshot or Designer to another.
 * @command diff
 */
export interface DiffOptions {
  /** @argument */
  before: string;
  /** @argument */
  after: string;
}

/** Every command, with its options. */
export interface OptionsOf {
  init: InitOptions;
  scan: ScanOptions;
  conflicts: ConflictsOptions;
  status: StatusOptions;
  doctor: DoctorOptions;
  preflight: PreflightOptions;
  deploy: DeployOptions;
  seed: SeedOptions;
  reset: ResetOptions;
  script: ScriptOptions;
  backup: BackupOptions;
  restore: RestoreOptions;
  lint: LintOptions;
  migration: MigrationOptions;
  'rebase-snapshot': RebaseSnapshotOptions;
  verify: VerifyOptions;
  baseline: BaselineOptions;
  sync: SyncOptions;
  squash: SquashOptions;
  recover: RecoverOptions;
  'merge-driver': MergeDriverOptions;
  hook: HookOptions;
  model: ModelOptions;
  diff: DiffOptions;
}

export type CommandName = keyof OptionsOf;
