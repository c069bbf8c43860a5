import { sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { deleteData } from './delete-data';

testRule(deleteData, {
  CRITICAL: [
    'mb.DeleteData(table: "Users", keyColumn: "Id", keyValue: 1);',
    sql('DELETE FROM "Users"'),
    sql('TRUNCATE "Users"'),
  ],
  NONE: [
    sql('UPDATE "Users" SET "Name" = \'DELETE FROM x\''),
    sql('ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES c ON DELETE CASCADE'),
  ],
});
