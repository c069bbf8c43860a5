import type { Engine } from '../engine.js';
import { mysqlCatalog } from './catalog.js';
import { CLIENT_TOOLS, mysqlDatabase } from './driver.js';
import { mysqlFilling } from './filling.js';

export const engine: Engine = {
  provider: 'MySql',
  open: mysqlDatabase,
  catalog: mysqlCatalog,
  filling: mysqlFilling,
  clientTools: CLIENT_TOOLS,
};
