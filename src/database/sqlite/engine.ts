import type { Engine } from '../engine.js';
import { sqliteCatalog } from './catalog.js';
import { sqliteDatabase } from './driver.js';
import { sqliteEnforcement } from './enforcement.js';
import { sqliteFilling } from './filling.js';
import { sqliteAmending } from './rebuild/amend.js';

export const engine: Engine = {
  provider: 'Sqlite',
  open: sqliteDatabase,
  catalog: sqliteCatalog,
  enforcement: sqliteEnforcement,
  // The driver has the file as schema `app`.
  beforeSelect: () => ["ATTACH (SELECT file FROM pragma_database_list WHERE name = 'main') AS app"],
  amending: sqliteAmending,
  filling: sqliteFilling,
};
