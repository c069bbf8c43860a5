import { readMigration } from '../../model/migration/read-migration';
import { accountOf } from './account';
import { describeLosses } from './losses';

const alter = (from, to) => `b.AlterColumn<string>("A", "T", type: "${to}", oldType: "${from}");`;

it.each([
  ['b.DropTable("T", "s");', 'drops table s.T'],
  ['b.DropColumn("A", "T");', 'drops column T.A'],
  ['b.DeleteData("T", "Id", 1);', 'deletes rows'],
  ['b.Sql("truncate a; delete from b");', 'TRUNCATE, DELETE'],
  ['b.Sql(Load());', 'run time'],
  ['b.Purge();', 'cannot judge'],
  [alter('text', 'varchar(5)'), 'may not fit'],
  [alter('numeric(9,4)', 'numeric(9,2)'), 'may not fit'],
  [alter('bigint', 'int'), 'may not fit'],
  [alter('varchar(5)', 'nvarchar(max)'), null],
  [alter('int', 'bigint'), null],
  ['b.DropIndex("I", "T");', null],
  ['b.DropSequence("S");', 'drops sequence S'],
  ['b.Sql("DROP SEQUENCE s");', 'DROP SEQUENCE'],
  ['throw new NotSupportedException("No way back");', 'stops it: throw new NotSupportedException'],
  [
    `b.Sql("ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES c ON DELETE CASCADE; SELECT 'DROP TABLE x' -- delete");`,
    null,
  ],
])('judges %s', async (code, loss) => {
  const { up } = await readMigration(`class M : Migration { void Up(B b) {\n${code} } }`);
  expect(describeLosses(accountOf(up, 'PostgreSQL').steps)).toEqual(
    loss ? [{ line: 2, description: expect.stringContaining(loss) }] : [],
  );
});
