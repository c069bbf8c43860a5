import type { Engine } from '../engine.js';
import { sqliteCatalog } from './catalog.js';
import { sqliteDatabase } from './driver.js';
import { sqliteFilling } from './filling.js';

export const engine: Engine = {
  provider: 'Sqlite',
  open: sqliteDatabase,
  catalog: sqliteCatalog,
  filling: sqliteFilling,
};
