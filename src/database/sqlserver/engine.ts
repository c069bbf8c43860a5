import type { Engine } from '../engine.js';
import { sqlServerCatalog, sqlServerGrants } from './catalog.js';
import { sqlServerDatabase } from './driver.js';
import { sqlServerEnforcement } from './enforcement.js';

export const engine: Engine = {
  provider: 'SqlServer',
  open: sqlServerDatabase,
  catalog: sqlServerCatalog,
  grants: sqlServerGrants,
  enforcement: sqlServerEnforcement,
};
