import type { Dialect, ProviderSigns } from './dialect.js';
import { mysql } from './dialects/mysql.js';
import { postgres } from './dialects/postgres.js';
import { sqlite } from './dialects/sqlite.js';
import { sqlserver } from './dialects/sqlserver.js';

/**
 * The providers, by the name that configs, backups and JSON give them. Where the signs of several fit, the first
 * wins, so SQLite, whose snapshots have only their column types to show, stays last.
 */
const DIALECTS = {
  PostgreSQL: postgres,
  SqlServer: sqlserver,
  MySql: mysql,
  Sqlite: sqlite,
};

export type Provider = keyof typeof DIALECTS;

export const PROVIDERS = Object.keys(DIALECTS) as readonly Provider[];

/** SQL of a provider that was not detected is read as SQL Server's, the most common one. */
export function dialectOf(provider: Provider | null): Dialect {
  return provider === null ? sqlserver : DIALECTS[provider];
}

export function providersWith(test: (signs: ProviderSigns) => boolean): Provider[] {
  return PROVIDERS.filter((provider) => test(DIALECTS[provider].signs));
}

/** What all the dialects list. */
export function ofAllDialects<T>(list: (dialect: Dialect) => readonly T[]): T[] {
  return Object.values(DIALECTS).flatMap(list);
}

/** The source of a pattern for what follows `Use` or `Add` in any provider's methods. */
export const PROVIDER_METHODS = ofAllDialects(({ signs }) => signs.methods).join('|');
