import type { Provider } from '../sql/providers.js';
import type { Amending } from './amending.js';
import type { Catalog, SelectOptions } from './catalog.js';
import type { Database } from './database.js';
import type { ReadEnforcement } from './enforcement.js';
import type { Keywords } from './keywords.js';
import type { Filling } from './table-shape.js';

/** What a provider's folder gives, from its `engine.ts`: all that takes a connection. */
export interface Engine {
  readonly provider: Provider;
  /** Reads a connection string, and does not connect yet. Relative paths in it start at `folder`. */
  readonly open: (keywords: Keywords, folder: string, env: NodeJS.ProcessEnv) => Database;
  readonly catalog: Catalog;
  /** What it refuses, for `preflight`. */
  readonly enforcement?: ReadEnforcement;
  /** Statements that make the app's own connection read as the driver's `select` does. */
  readonly beforeSelect?: (options: SelectOptions) => readonly string[];
  /** Where EF Core's SQL can destroy more than a migration names. */
  readonly amending?: Amending;
  /** Where efcore can put generated rows in a throw-away database. */
  readonly filling?: Filling;
  /** The programs that its backups run, each by any of its names, and what brings them. */
  readonly clientTools?: { readonly programs: readonly (readonly string[])[]; readonly install: string };
  /** The rights on a database's objects, where efcore can read them. */
  readonly grants?: Catalog;
}
