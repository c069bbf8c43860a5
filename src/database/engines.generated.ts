// Generated from the folders beside it by `npm run generate`.
import type { Engine } from './engine.js';
import { engine as mysql } from './mysql/engine.js';
import { engine as postgres } from './postgres/engine.js';
import { engine as sqlite } from './sqlite/engine.js';
import { engine as sqlserver } from './sqlserver/engine.js';

export const ENGINES: readonly Engine[] = [mysql, postgres, sqlite, sqlserver];
