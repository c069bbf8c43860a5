import type { Engine } from '../engine.js';
import { postgresCatalog, postgresGrants } from './catalog.js';
import { CLIENT_TOOLS, postgresDatabase } from './driver.js';

export const engine: Engine = {
  provider: 'PostgreSQL',
  open: postgresDatabase,
  catalog: postgresCatalog,
  clientTools: CLIENT_TOOLS,
  grants: postgresGrants,
};
