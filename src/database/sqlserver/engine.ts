import type { Engine } from '../engine.js';
import { sqlServerCatalog } from './catalog.js';
import { sqlServerDatabase } from './driver.js';

export const engine: Engine = {
  provider: 'SqlServer',
  open: sqlServerDatabase,
  catalog: sqlServerCatalog,
};
