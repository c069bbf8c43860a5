import type { Dialect, ProviderSigns } from './dialect.js';
import { mysql } from './dialects/mysql.js';
import { postgres } from './dialects/postgres.js';
import { sqlite } from './dialects/sqlite.js';
import { sqlserver } from './dialects/sqlserver.js';

/** The providers, by the name that configs, backups and JSON give them. */
const DIALECTS = {
  SqlServer: sqlserver,
  PostgreSQL: postgres,
  MySql: mysql,
  Sqlite: sqlite,
};

export type Provider = keyof typeof DIALECTS;

export const PROVIDERS = Object.keys(DIALECTS) as readonly Provider[];

/** The most common provider's, except that no routine's body hides the statements after it. */
const UNDETECTED: Dialect = { ...sqlserver, bodyFillsBatch: false };

export function dialectOf(provider: Provider | null): Dialect {
  return provider === null ? UNDETECTED : DIALECTS[provider];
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
