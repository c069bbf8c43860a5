import type { Engine } from '../engine.js';
import { postgresCatalog, postgresGrants } from './catalog.js';
import { beforeSelect, postgresDatabase } from './driver.js';
import { postgresEnforcement } from './enforcement.js';
import { postgresFilling } from './filling.js';
import { CLIENT_TOOLS } from './tools.js';

export const engine: Engine = {
  provider: 'PostgreSQL',
  open: postgresDatabase,
  catalog: postgresCatalog,
  enforcement: postgresEnforcement,
  beforeSelect,
  filling: postgresFilling,
  clientTools: CLIENT_TOOLS,
  grants: postgresGrants,
};
