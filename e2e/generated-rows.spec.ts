import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { databaseOf } from '../src/database/open';
import { diffContents, readContents } from '../src/rehearsal/rows/contents';
import { fillWithRows } from '../src/rehearsal/rows/fill';
import { describeNeeding } from './support/needs';

const ENGINES = [
  { provider: 'Sqlite', id: 'INTEGER PRIMARY KEY AUTOINCREMENT', types: 'TEXT,INTEGER,REAL,BLOB' },
  {
    provider: 'PostgreSQL',
    variable: 'EFCORE_TEST_POSTGRES',
    id: 'integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY',
    types:
      'text,varchar(2),char(1),smallint,bigint,numeric(3, 2),numeric,real,money,boolean,date,time,timetz,interval,timestamptz,uuid,jsonb,json,xml,bytea,inet,cidr,macaddr,bit(3),int4range,tstzrange,point,tsvector,text[],integer[],mood,mood[],percent',
    before: `CREATE TYPE mood AS ENUM ('sad', 'it''s ok'); CREATE DOMAIN percent AS integer CHECK (VALUE BETWEEN 0 AND 100);
      CREATE TABLE "Parted" ("Day" date NOT NULL) PARTITION BY RANGE ("Day");
      CREATE TABLE "Part" PARTITION OF "Parted" FOR VALUES FROM ('2020-01-01') TO ('2021-01-01');`,
  },
  ...['EFCORE_TEST_MARIADB', 'EFCORE_TEST_MYSQL'].map((variable) => ({
    provider: 'MySql' as const,
    variable,
    id: 'integer AUTO_INCREMENT PRIMARY KEY',
    types:
      "longtext,varchar(2),char(36),tinyint(1),tinyint,smallint unsigned,bigint,decimal(3, 2),decimal(65, 30),double,bit(1),date,time(6),datetime(6),timestamp,year,json,longblob,binary(2),enum('a', 'it''s')",
  })),
] as const;

for (const engine of ENGINES) {
  const { provider, id } = engine;
  const server = 'variable' in engine ? process.env[engine.variable] : 'a file';
  describeNeeding(
    `${provider} server`,
    server,
    `generated rows on ${'variable' in engine ? engine.variable.replace(/.*_/, '') : provider}`,
    () => {
      const folder = mkdtempSync(join(tmpdir(), 'efcore-rows-'));
      const spelt = (sql) => (provider === 'MySql' ? sql.replaceAll('"', '`') : sql);
      const named = (table) => (provider === 'PostgreSQL' ? `public.${table}` : table);
      const made = [];
      const run = (db, sql) => db.driver.runBatches([spelt(sql)], false);
      async function database(sql) {
        const name = `rows_${randomBytes(6).toString('hex')}`;
        const db = databaseOf(
          provider,
          'variable' in engine ? `${server};Database=${name}` : `Data Source=${name}`,
          folder,
        );
        made.push(db);
        await db.driver.create();
        await run(db, sql);
        return { ...db, driver: db.driver };
      }
      async function filled(sql, hints = {}) {
        const db = await database(sql);
        const { unfilled } = await fillWithRows(db, hints);
        const contents = await readContents(db);
        const column = (table, name) => contents.get(named(table)).map((row) => row[name]);
        return { db, unfilled, contents, column };
      }
      afterAll(async () => {
        for (const db of made) await db.driver.drop();
        rmSync(folder, { recursive: true });
      });

      it('fills a column of each type', async () => {
        const columns = engine.types.split(/,(?! )/).map((type, at) => `"C${at}" ${type} NOT NULL`);
        const { unfilled, column } = await filled(
          `${'before' in engine ? engine.before : ''} CREATE TABLE "All" ("Id" ${id}, ${columns.join(', ')})`,
        );
        expect(unfilled).toEqual([]);
        expect(column('All', 'Id')).toHaveLength(5);
      });

      it('gives distinct values and some NULLs, whatever the order of the columns, and leaves seeds and history alone', async () => {
        const columns = ['"A" varchar(20) NOT NULL UNIQUE', '"B" text', '"C" integer', '"it\'s" text'];
        const schema = (order) => `
        CREATE TABLE "T" ("Id" ${id}, ${order.join(', ')}, "Twice" integer GENERATED ALWAYS AS ("C" * 2) STORED);
        CREATE TABLE "History" ("MigrationId" varchar(150) PRIMARY KEY, "ProductVersion" varchar(32));
        INSERT INTO "T" ("A") VALUES ('seed')`;
        const [one, two] = [await filled(schema(columns)), await filled(schema(columns.toReversed()))];
        expect(diffContents(one.contents, two.contents)).toEqual([]);
        const values = one.contents
          .get(named('T'))
          .flatMap(Object.values)
          .filter((value) => value !== 'NULL');
        expect(new Set(values).size).toBe(values.length);
        expect(one.column('T', 'A')).toContain("'seed'");
        for (const name of ['B', 'C', "it's"])
          expect(one.column('T', name).filter((value) => value === 'NULL')).toHaveLength(3);
        expect(await one.db.driver.select([spelt(`SELECT * FROM ${named('"History"')}`)])).toEqual([[]]);
        // The counter goes on after the rows.
        await run(one.db, `INSERT INTO "T" ("A") VALUES ('next')`);
        const ids = (await readContents(one.db))
          .get(named('T'))
          .map((row) => Number(row.Id.replaceAll("'", '')));
        expect(Math.max(...ids)).toBe(1000 + 3 * 31 + 5);
      });

      it('satisfies cycles, self references, one-to-one and overlapping foreign keys', async () => {
        const key = (column, table, to = '"Id"') => `FOREIGN KEY (${column}) REFERENCES "${table}" (${to})`;
        const later = (table, constraint) =>
          provider === 'Sqlite' ? [`, ${constraint}`, ''] : ['', `ALTER TABLE "${table}" ADD ${constraint};`];
        const [optional, required] = [
          later('Team', key('"LeadId"', 'Person')),
          later('Hen', key('"EggId"', 'Egg')),
        ];
        const tenanted = '"Tenant" integer, "Id" integer, PRIMARY KEY ("Tenant", "Id")';
        const { unfilled, column, contents } = await filled(`
        CREATE TABLE "Team" ("Id" ${id}, "LeadId" integer ${optional[0]});
        CREATE TABLE "Person" ("Id" ${id}, "TeamId" integer NOT NULL UNIQUE, "BossId" integer NOT NULL, "PalId" integer,
          ${key('"TeamId"', 'Team')}, ${key('"BossId"', 'Person')}, ${key('"PalId"', 'Person')});
        CREATE TABLE "Hen" ("Id" ${id}, "EggId" integer NOT NULL ${required[0]});
        CREATE TABLE "Egg" ("Id" ${id}, "HenId" integer NOT NULL, ${key('"HenId"', 'Hen')});
        CREATE TABLE "X" (${tenanted}); CREATE TABLE "Y" (${tenanted});
        CREATE TABLE "Pair" ("Tenant" integer, "X" integer, "Y" integer, PRIMARY KEY ("Tenant", "X", "Y"),
          ${key('"Tenant", "X"', 'X', '"Tenant", "Id"')}, ${key('"Tenant", "Y"', 'Y', '"Tenant", "Id"')});
        ${optional[1]} ${required[1]}`);
        expect(unfilled).toEqual([]);
        expect([...contents.values()].map((rows) => rows.length)).toEqual(Array(7).fill(5));
        for (const [table, name, parent] of [
          ['Team', 'LeadId', 'Person'],
          ['Person', 'PalId', 'Person'],
          ['Hen', 'EggId', 'Egg'],
        ]) {
          const links = column(table, name).filter((value) => value !== 'NULL');
          expect(links.length).toBeGreaterThan(1);
          expect(column(parent, 'Id')).toEqual(expect.arrayContaining(links));
        }
      });

      it('finds rows that pass check constraints', async () => {
        const checks = [
          '"Stars" BETWEEN 1 AND 5',
          `"State" IN ('new', 'paid')`,
          `"Mail" LIKE '%@%'`,
          'length("Code") = 3 AND "Code" = upper("Code")',
          '"Ends" > "Starts"',
          '("Card" IS NULL) <> ("Cash" IS NULL)',
        ];
        const { unfilled, column } = await filled(`
        CREATE TABLE "T" ("Id" ${id}, "Stars" integer NOT NULL, "State" text NOT NULL, "Mail" varchar(80) NOT NULL UNIQUE,
          "Code" text NOT NULL, "Starts" date NOT NULL, "Ends" date NOT NULL, "Card" text, "Cash" text, "Debt" integer NOT NULL CHECK ("Debt" < 0),
          ${checks.map((check, at) => `CONSTRAINT "CK_${at}" CHECK (${check})`).join(', ')})`);
        expect(unfilled).toEqual([]);
        expect(column('T', 'Id')).toHaveLength(5);
      });

      it('names the tables that it cannot fill, and points at seeds where there is nothing else', async () => {
        const { unfilled, column } = await filled(`
        CREATE TABLE "Never" ("Id" integer PRIMARY KEY, CONSTRAINT "CK_Never" CHECK ("Id" <> "Id"));
        CREATE TABLE "Child" ("Id" ${id}, "NeverId" integer NOT NULL, FOREIGN KEY ("NeverId") REFERENCES "Never" ("Id"));
        CREATE TABLE "Only" ("Id" integer PRIMARY KEY CHECK ("Id" = 1)); INSERT INTO "Only" VALUES (1);
        CREATE TABLE "User" ("Id" ${id}, "OnlyId" integer NOT NULL, FOREIGN KEY ("OnlyId") REFERENCES "Only" ("Id"))`);
        expect(unfilled).toEqual([
          { table: named('Never'), why: expect.stringContaining('CK_Never') },
          { table: named('Child'), why: `it needs a row in ${named('Never')}` },
        ]);
        expect(column('User', 'OnlyId')).toEqual(Array(5).fill(column('Only', 'Id')[0]));
      });

      it('puts the hints in each column that is not unique', async () => {
        const { db, contents, column } = await filled(
          `CREATE TABLE "T" ("Id" ${id}, "Code" varchar(20) UNIQUE, "Role" text, "Level" integer)`,
          { texts: ["o'\\k", 'admin', '3'] },
        );
        expect(column('T', 'Code')).not.toContain("'admin'");
        await run(
          db,
          `UPDATE "T" SET "Role" = 'owner' WHERE "Role" = 'admin'; UPDATE "T" SET "Level" = NULL WHERE "Level" = 3`,
        );
        expect(diffContents(contents, await readContents(db))).toEqual([
          expect.stringMatching(/T\.Level differs in 1 row: NULL in place of '?3'?$/),
          `${named('T')}.Role differs in 1 row: 'owner' in place of 'admin'`,
        ]);
      });
    },
  );
}
