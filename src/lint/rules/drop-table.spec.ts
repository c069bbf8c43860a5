import { create, sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { dropTable } from './drop-table';

testRule(dropTable, {
  CRITICAL: ['mb.DropTable(name: "Users");', sql('drop table "Users"'), 'mb.DropSchema(name: "old");'],
  NONE: [
    [create('Scratch'), 'mb.DropTable(name: "Scratch");'],
    { down: 'mb.DropTable(name: "Users");' },
    sql('-- DROP TABLE "Users"'),
  ],
});
