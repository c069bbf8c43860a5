import type { Engine } from '../engine.js';
import { postgresCatalog, postgresGrants } from './catalog.js';
import { postgresDatabase } from './driver.js';

export const engine: Engine = {
  provider: 'PostgreSQL',
  open: postgresDatabase,
  catalog: postgresCatalog,
  grants: postgresGrants,
};
