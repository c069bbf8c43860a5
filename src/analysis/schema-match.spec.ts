import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { objectOf } from '../database/catalog.js';
import { readSchema } from '../database/inspect.js';
import { databaseOf } from '../database/open.js';
import type { Provider } from '../sql/providers.js';
import { matchSchemas, spellSchema } from './schema-match.js';

const folder = mkdtempSync(join(tmpdir(), 'efcore-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));
let files = 0;

async function sqlite(sql: string) {
  const database = databaseOf('Sqlite', `Data Source=${++files}.db`, folder);
  await database.driver.runBatches([sql], false);
  return spellSchema(await readSchema(database), 'Sqlite');
}

const USERS = 'CREATE TABLE "Users" ("Id" INTEGER NOT NULL CONSTRAINT "PK_Users" PRIMARY KEY AUTOINCREMENT);';
const orders = (more: string) => `${USERS} CREATE TABLE "Orders" (${more})`;

it.each([
  ['"Note" TEXT NULL', 'note nvarchar(50) default null', true],
  ['"Paid" INTEGER NOT NULL DEFAULT 5', '[Paid] BOOLEAN NOT NULL DEFAULT (5)', true],
  [
    '"User" INTEGER, CONSTRAINT "FK" FOREIGN KEY ("User") REFERENCES "Users" ("Id")',
    'User INT REFERENCES users',
    true,
  ],
  ['"N" INTEGER, CONSTRAINT "CK" CHECK ("N" > 0)', 'N INTEGER, CHECK(n>0)', true],
  ['"N" INTEGER, CONSTRAINT "CK" CHECK ("N" > 0)', 'N INTEGER CHECK(n>0)', true],
  ['"Note" TEXT COLLATE NOCASE NULL', '-- A note.\n Note TEXT COLLATE nocase', true],
  ['"Note" TEXT NOT NULL', "Note TEXT NOT NULL DEFAULT ''", true],
  ['"Note" TEXT NOT NULL', "Note TEXT NOT NULL DEFAULT 'none'", false],
  ['"Note" TEXT NOT NULL DEFAULT \'a\'', "Note TEXT NOT NULL DEFAULT 'A'", false],
  ['"Note" TEXT NOT NULL DEFAULT \'a\'', 'Note TEXT NOT NULL', false],
  ['"Note" TEXT NOT NULL', 'Note TEXT', false],
  ['"Note" TEXT COLLATE NOCASE NULL', 'Note TEXT', false],
  ['"Total" TEXT NULL', 'Total DECIMAL(9, 2)', false],
  ['"Id" INTEGER NOT NULL PRIMARY KEY', 'Id INT NOT NULL PRIMARY KEY', false],
  ['"User" INTEGER REFERENCES "Users" ("Id") ON DELETE CASCADE', 'User INTEGER REFERENCES Users', false],
  ['"N" INTEGER, CONSTRAINT "CK" CHECK ("N" > 0)', 'N INTEGER, CHECK (N > 1)', false],
])('on SQLite, %s against %s', async (expected, actual, matches) => {
  const { differences } = matchSchemas(
    await sqlite(orders(expected)),
    await sqlite(orders(actual)),
    () => false,
  );
  expect(differences.length === 0).toBe(matches);
});

it.each<[Provider, string, boolean]>([
  ['PostgreSQL', "''::character varying", true],
  ['PostgreSQL', "'00000000-0000-0000-0000-000000000000'::uuid", true],
  ['PostgreSQL', "'-infinity'::timestamp with time zone", true],
  ['PostgreSQL', 'false', true],
  ['PostgreSQL', "'2020-01-01'::date", false],
  ['PostgreSQL', "'t'::text", false],
  ['PostgreSQL', 'now()', false],
  ['SqlServer', "(N'')", true],
  ['SqlServer', '(CONVERT([bit],(0)))', true],
  ['SqlServer', "('0001-01-01T00:00:00.0000000')", true],
  ['SqlServer', '((1))', false],
  ['MySql', '0.00', true],
  ['MySql', '', true],
])('on %s, whether the default %s only filled old rows', (provider, defaultValue, isBlank) => {
  const [expected, actual] = [null, defaultValue].map((value) =>
    spellSchema(
      [objectOf('column', { table: 'T', name: 'C', definition: 'x NOT NULL', defaultValue: value })],
      provider,
    ),
  );
  expect(matchSchemas(expected, actual, () => false).differences.length === 0).toBe(isBlank);
});
