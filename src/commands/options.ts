/**
 * The options of every command, written once. `npm run generate` turns them into the Nx schemas, the bin's
 * flags and the tables in docs/commands.md.
 *
 * Tags: `@command` names the command, `@value` a flag's value, `@default true` makes a `--no-` flag,
 * `@alias` gives a second name, and `@binOnly` keeps an option out of Nx.
 */

export interface OutputOptions {
  /** Print one JSON document. Short for `--format json`. */
  json?: boolean;
  /**
   * How to print the result.
   * @value format
   */
  format?: 'text' | 'json';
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
 * Register the plugin, record the contexts in the config and have git ignore local files.
 * @command init
 */
export interface InitOptions {
  /**
   * The context to use when a command must pick one.
   * @value name
   */
  context?: string;
  /**
   * Leave git hooks alone. This version installs none in any case.
   * @default true
   */
  hooks?: boolean;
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
 * Apply pending migrations with dotnet ef.
 * @command deploy
 * @alias db-deploy
 */
export interface DeployOptions extends SelectionOptions {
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
  /** Answer yes to any confirmation. */
  yes?: boolean;
  /** Show the SQL of each pending migration. */
  verbose?: boolean;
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
