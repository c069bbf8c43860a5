/** A database through efcore's own driver, or where that cannot sign in, through the context's connection. */
import { EfcoreError } from '../base/errors.js';
import type { Row, Select, SelectOptions } from '../database/catalog.js';
import { ConnectionError } from '../database/database.js';
import type { Database, Driver, History } from '../database/database.js';
import { readSchema } from '../database/inspect.js';
import { engineOf } from '../database/open.js';
import type { Binding } from '../dotnet/binding.js';
import type { AppSql, Ef } from '../dotnet/ef.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { TableName } from '../sql/names.js';
import { dialectOf } from '../sql/providers.js';
import type { Session } from './session.js';

export interface HistoryRead extends Omit<History, 'exists'> {
  /** Null when `dotnet ef` read it, which does not say, and leaves out the rows that it has no migration for. */
  readonly exists: boolean | null;
  /** Why it was read through the app. */
  readonly fallback: string | null;
}

export function blameDatabase(error: unknown): never {
  throw error instanceof EfcoreError && error.code === 'ef-failed'
    ? new EfcoreError('database-failed', error.message, error.hint)
    : error;
}

export class DatabaseAccess {
  private whyNoDriver: string | null;

  constructor(
    private readonly session: Pick<Session, 'toolchain'>,
    private readonly binding: Binding,
    private readonly database: Database | null,
    /** Why the app cannot be asked either. */
    private readonly obstacle: EfcoreError | null,
  ) {
    this.whyNoDriver = database
      ? database.whyNoDriver && `efcore's driver cannot use the connection: ${database.whyNoDriver}`
      : `efcore has no driver for its ${binding.context.provider === null ? 'provider' : 'connection'}`;
  }

  /** With a null `table`, only the app knows which it is. */
  history(table: TableName | null): Promise<HistoryRead> {
    const throughApp = async (ef: Ef, fallback: string): Promise<HistoryRead> => {
      const history = await ef.history();
      const canLock = history.exists === true && dialectOf(this.binding.context.provider).isFile;
      const count = async (from: string): Promise<boolean> =>
        ((await ef.sql?.count(`SELECT count(*) FROM ${from}`)) ?? 0) > 0;
      const locked =
        canLock &&
        (await count("sqlite_master WHERE name = '__EFMigrationsLock'")) &&
        (await count('__EFMigrationsLock'));
      return { ...history, locked, fallback: fallback || null };
    };
    return table === null && this.whyNoDriver === null
      ? this.ef().then((ef) => throughApp(ef, 'the code works out the name of the history table'))
      : this.either(async (driver) => ({ ...(await driver.readHistory(table)), fallback: null }), throughApp);
  }

  async runBatches(batches: readonly string[], transaction: boolean): Promise<void> {
    await this.either<unknown>(
      (driver) => driver.runBatches(batches, transaction),
      (ef, why) => this.sqlOf(ef, why).execute(batches, transaction).catch(blameDatabase),
    );
  }

  /** The rows of each query, in which names mean what they do to the app. A large number may come as text. */
  select(queries: readonly string[], options: SelectOptions = { asApp: true }): Promise<Row[][]> {
    const { provider } = this.binding.context;
    const before = (provider && engineOf(provider).beforeSelect?.(options)) ?? [];
    return this.either(
      (driver) => driver.select(queries, options),
      (ef, why) => this.sqlOf(ef, why).select(queries, before).catch(blameDatabase),
    );
  }

  /** As `select`, with a connection for each call. Undefined for a file, and where the app's one connection is used. */
  get sideBySide(): Select | undefined {
    const { driver, driverThrough } = this.database ?? {};
    return driver &&
      !driverThrough &&
      this.whyNoDriver === null &&
      !dialectOf(this.binding.context.provider).isFile
      ? (queries) => driver.select(queries, { asApp: true })
      : undefined;
  }

  /** The database's objects, without EF Core's own tables. The database must exist. */
  async readSchema(options?: { withGrants: boolean }): Promise<SchemaObject[]> {
    const { provider, name } = this.binding.context;
    if (provider === null)
      throw new EfcoreError(
        'bad-connection',
        `efcore cannot read the schema of the database of ${name}, since it does not know its provider.`,
        'With this provider, use status, deploy, script and migration.',
      );
    const driver = { select: (queries: readonly string[]) => this.select(queries, {}) };
    return readSchema({ provider, name: this.database?.name ?? '', driver }, options);
  }

  async clearLock(): Promise<void> {
    await this.either<unknown>(
      async (driver) => driver.clearLock?.(),
      (ef, why) => this.sqlOf(ef, why).execute(['DELETE FROM __EFMigrationsLock'], false),
    );
  }

  /** Makes what the connection string takes for granted and EF Core would not make, such as the schema of a search path. */
  async prepare(exists: boolean | null): Promise<void> {
    const statementsFor = this.database?.preparation;
    if (!statementsFor || exists === null) return;
    if (!exists) {
      // EF Core knows the collation and the template to create it with.
      const { sql } = await this.ef();
      await (sql ? sql.create() : this.database.driver?.create());
    }
    await this.runBatches(statementsFor(!exists), false);
  }

  private async either<T>(
    withDriver: (driver: Driver) => Promise<T>,
    withApp: (ef: Ef, why: string) => Promise<T>,
  ): Promise<T> {
    let refusal: EfcoreError | undefined;
    const driver = this.database?.driver;
    const prefersApp =
      this.database?.driverThrough && !this.obstacle && this.session.toolchain.isReady(this.binding.context);
    if (driver && this.whyNoDriver === null && !prefersApp) {
      try {
        return await withDriver(driver);
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        const hint = `Check that the server is running, and the connection string from ${this.binding.connection.source}.`;
        refusal = new EfcoreError(error.code, error.message, hint);
        // The app may add a token or a password of its own as it connects.
        if (this.obstacle || (error.definite && !error.isSignIn)) throw refusal;
        this.whyNoDriver = `efcore's driver failed (${error.message})`;
      }
    }
    return withApp(await this.ef(), this.whyNoDriver ?? '').catch((error: unknown) => {
      throw refusal && error instanceof EfcoreError && error.code === 'database-unreachable'
        ? refusal
        : error;
    });
  }

  private async ef(): Promise<Ef> {
    if (this.obstacle) throw this.obstacle;
    return this.session.toolchain.ef(this.binding);
  }

  private sqlOf({ sql }: Ef, why: string): AppSql {
    if (sql) return sql;
    throw new EfcoreError(
      'bad-connection',
      `efcore cannot run SQL on the database of ${this.binding.context.name} without the design-time host, because ${why}.`,
      'Give a --connection that signs in with a password, or run efcore doctor to see why the host is not used.',
    );
  }
}
