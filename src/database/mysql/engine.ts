import type { Engine } from '../engine.js';
import { mysqlCatalog } from './catalog.js';
import { BEFORE_SELECT, mysqlDatabase } from './driver.js';
import { mysqlEnforcement } from './enforcement.js';
import { mysqlFilling } from './filling.js';
import { CLIENT_TOOLS } from './tools.js';

export const engine: Engine = {
  provider: 'MySql',
  open: mysqlDatabase,
  catalog: mysqlCatalog,
  enforcement: mysqlEnforcement,
  beforeSelect: () => [BEFORE_SELECT],
  filling: mysqlFilling,
  clientTools: CLIENT_TOOLS,
};
