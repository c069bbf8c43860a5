import { migrationText, sql } from '../../test/csharp';
import { readMigration } from '../model/migration/read-migration';
import { accountOf } from './account/account';
import { describeLosses } from './account/losses';
import { describeOperation } from './definitions';

it('shows no password in the start of raw SQL, or of code that it cannot judge', async () => {
  const role = "CREATE ROLE a PASSWORD 'hunter2 and so on, until the text is cut short'";
  const { up } = await readMigration(migrationText([sql(role), `Roles.Run(migrationBuilder, "${role}");`]));
  expect(describeOperation(up[0])).toBe(`Sql ("CREATE ROLE a PASSWORD '***'")`);
  expect(describeLosses(accountOf(up.slice(1), 'PostgreSQL').steps)).toMatchObject([
    { description: expect.stringMatching(/^runs code that efcore cannot judge: Roles.*PASSWORD '\*\*\*'/) },
  ]);
});
