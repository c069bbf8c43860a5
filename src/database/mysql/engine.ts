import type { Engine } from '../engine.js';
import { mysqlCatalog } from './catalog.js';
import { CLIENT_TOOLS, mysqlDatabase } from './driver.js';

export const engine: Engine = {
  provider: 'MySql',
  open: mysqlDatabase,
  catalog: mysqlCatalog,
  clientTools: CLIENT_TOOLS,
};
