import type { Engine } from '../engine.js';
import { mysqlCatalog } from './catalog.js';
import { mysqlDatabase } from './driver.js';

export const engine: Engine = {
  provider: 'MySql',
  open: mysqlDatabase,
  catalog: mysqlCatalog,
};
