import type { Engine } from '../engine.js';
import { postgresCatalog, postgresGrants } from './catalog.js';
import { CLIENT_TOOLS, postgresDatabase } from './driver.js';
import { postgresFilling } from './filling.js';

export const engine: Engine = {
  provider: 'PostgreSQL',
  open: postgresDatabase,
  catalog: postgresCatalog,
  filling: postgresFilling,
  clientTools: CLIENT_TOOLS,
  grants: postgresGrants,
};
