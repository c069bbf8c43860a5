import { objectOf } from '../../database/catalog';
import { sqlServerEnforcement } from '../../database/sqlserver/enforcement';
import { EMPTY_MODEL } from '../../model/model';
import { findingsOf } from './preflight';
import { startFrom } from './start';
import { Walk } from './walk';

const USERS = { schema: 'dbo', table: 'Users' };
const create =
  'CREATE TABLE [dbo].[Users] ([Id] int NOT NULL IDENTITY, [Name] nvarchar(50) NULL, [Age] int NULL, [Unmapped] int NOT NULL DEFAULT ((0)), [Twice] AS ([Age]*(2)))';
const columns = [{ name: 'Id' }, { name: 'Name', nullable: true }, { name: 'Age', nullable: true }];
const model = { ...EMPTY_MODEL, tables: [{ schema: null, name: 'Users', columns }] } as never;

/** Each argument is a migration, on a table with no rows. */
async function breaks(...migrations) {
  const rules = await sqlServerEnforcement(async () => [[{ name: 'dbo' }]], null);
  const walk = new Walk(startFrom('SqlServer', rules, [objectOf('table', { ...USERS, create })]));
  const steps = migrations.map((sql, at) => ({
    id: `M${at + 1}`,
    down: false,
    steps: [{ sql, suppressTransaction: false }],
  }));
  const findings = await findingsOf(walk, async (queries) => queries.map(() => [{ n: 0 }]), steps, null, {
    running: { ref: 'v1', model },
  });
  expect(findings.filter(({ check, fails }) => check !== 'breaks-running' || fails)).toEqual([]);
  return findings.map(
    ({ migration, message }) => `${migration} ${message.replace(/^It would |, and the code at v1.*/g, '')}`,
  );
}

it.each([
  ['DROP TABLE Users', 'drop table Users'],
  ["EXEC sp_rename N'Users', N'People'", 'rename table Users to People'],
  ['ALTER TABLE Users DROP COLUMN Name', 'drop Users.Name'],
  ["EXEC sp_rename N'Users.Name', N'Login', 'COLUMN'", 'rename Users.Name to Login'],
  [
    'ALTER TABLE Users ALTER COLUMN Name nvarchar(20) NULL',
    'change Users.Name from nvarchar(50) to nvarchar(20)',
  ],
  ['ALTER TABLE Users ALTER COLUMN Age bigint NULL', 'change Users.Age from int to bigint'],
  ['ALTER TABLE Users ALTER COLUMN Age int NOT NULL', 'make Users.Age required'],
  ['ALTER TABLE Users ADD Tier int NOT NULL', 'make Users.Tier required with no default'],
])('the running code breaks on %s', async (sql, what) => {
  expect(await breaks('CREATE TABLE Other (Id int)', sql, 'DROP TABLE Other')).toEqual([`M2 ${what}`]);
});

it.each(
  [
    ['ALTER TABLE Users ALTER COLUMN Name nvarchar(max) NULL'],
    ['ALTER TABLE Users ADD Tier int NOT NULL DEFAULT 0'],
    ['ALTER TABLE Users DROP COLUMN Unmapped'],
    ['ALTER TABLE Users DROP COLUMN Name', 'ALTER TABLE Users ADD Name nvarchar(50) NULL'],
    ["EXEC sp_rename N'Users', N'People'", 'CREATE VIEW Users AS SELECT * FROM People'],
  ].map((migrations) => [migrations]),
)('and not on %s', async (migrations) => {
  expect(await breaks(...migrations)).toEqual([]);
});
