import { create, sql } from '../../../test/csharp';
import { required, testRule } from '../../../test/lint';
import { sqliteRebuildTriggers } from './sqlite-rebuild-triggers';

const trigger = {
  first: {
    up: [
      create('Users', ['Name', 'Code']),
      sql('CREATE TRIGGER audit AFTER UPDATE ON "Users" BEGIN SELECT 1; END'),
    ],
  },
  provider: 'Sqlite',
};

testRule(sqliteRebuildTriggers, {
  HIGH: [{ ...trigger, up: required }],
  NONE: [
    trigger,
    { ...trigger, up: [sql('DROP TRIGGER audit'), required] },
    { ...trigger, up: required, provider: 'PostgreSQL' },
  ],
});
