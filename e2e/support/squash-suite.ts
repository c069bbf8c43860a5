import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { databaseOf } from '../../src/database/open';
import { splitScript } from '../../src/sql/script';
import { withSql, writeChain } from '../../test/models/chain.cjs';
import { describeProvider, newDatabaseName, PROVIDERS } from './providers';
import { commit, efcoreJson, newFolder, read, run, write } from './run';
import { Shop } from './shop';
import { execute } from './sqlite';
import { drop, set, table } from './team';

const TRIGGERS = {
  SQLite: [
    'CREATE TRIGGER "Greet" AFTER INSERT ON "Users" BEGIN INSERT INTO "Log" ("Text") VALUES (NEW."Title"); END',
  ],
  PostgreSQL: [
    'CREATE FUNCTION greet() RETURNS trigger AS $$\nBEGIN INSERT INTO "Log" ("Text") VALUES (NEW."Title"); RETURN NEW; END $$ LANGUAGE plpgsql',
    'CREATE TRIGGER "Greet" AFTER INSERT ON "Users" FOR EACH ROW EXECUTE FUNCTION greet()',
  ],
  MariaDB: [
    'CREATE TRIGGER "Greet" AFTER INSERT ON "Users" FOR EACH ROW BEGIN INSERT INTO "Log" ("Text") VALUES (NEW."Title"); END',
  ],
};

/** 21 migrations, with a rename and then a drop, HasData, a view, a trigger, reference rows and a data fix. */
function stepsFor(name) {
  const sql = (...statements) =>
    withSql(...statements.map((text) => (name === 'MariaDB' ? text.replaceAll('"', '`') : text)));
  const filler = (from, to) =>
    Array.from({ length: to - from }, (_, at) => ({
      name: `Add${from + at}`,
      change: set('Orders', `Field${from + at}`),
    }));
  return [
    {
      name: 'Initial',
      change: (model) =>
        Object.assign(model, {
          Users: { properties: { Name: {}, Fax: { length: 20 } } },
          Orders: { properties: {} },
        }),
    },
    { name: 'Roles', change: table('Roles', { seed: [1, 2], properties: { Label: { seeded: 'seeded' } } }) },
    { name: 'Buyer', change: set('Orders', 'UserId', { references: 'Users' }) },
    ...filler(0, 5),
    { name: 'RenameFax', change: set('Users', 'Fax', { length: 20, column: 'OldFax' }) },
    { name: 'Required', change: set('Users', 'Code', { required: true, length: 9 }) },
    { name: 'DropFax', change: drop('Users', 'Fax') },
    { name: 'Title', change: set('Users', 'Title'), edit: sql('UPDATE "Users" SET "Title" = upper("Name")') },
    { name: 'Log', change: table('Log', { properties: { Text: {} } }) },
    { name: 'View', edit: sql('CREATE VIEW "Names" AS SELECT "Name" FROM "Users";') },
    { name: 'Trigger', edit: sql(...TRIGGERS[name]) },
    {
      name: 'Guest',
      edit: sql(
        `INSERT INTO "Users" ("Name", "Title", "Code") VALUES ('guest', 'It''s\n\nme', 'g')`,
        `UPDATE "Roles" SET "Label" = 'first' WHERE "Id" = 1`,
      ),
    },
    {
      name: 'BetterView',
      edit: sql('DROP VIEW "Names"', 'CREATE VIEW "Names" AS SELECT "Name", "Title" FROM "Users"'),
    },
    ...filler(5, 9),
  ];
}

export function describeSquash(name, more = (_) => _) {
  describeProvider(name, 'squash and verify', () => {
    const provider = PROVIDERS[name];
    const kind = { SQLite: 'Sqlite', MariaDB: 'MySql' }[name] ?? name;
    const root = newFolder();
    let chain;
    const connection = (database) =>
      name === 'SQLite' ? `Data Source=${join(root, 'apps/api', database)}` : provider.connectionTo(database);
    const scene = {
      root,
      ids: [],
      shop: null,
      connection,
      rows: (database, sql) => provider.rows(root, database, sql),
      efcore: (...args) => efcoreJson(root, args),
      on: (database, ...args) => efcoreJson(root, [...args, '--connection', connection(database)]),
      files: () => readdirSync(join(root, 'data/Migrations')),
      /** A database that has got as far as a migration, with a user who was there from the start. */
      async databaseAt(id) {
        const database = newDatabaseName();
        const { driver } = databaseOf(kind, connection(database), root);
        const [first, ...rest] = scene.ids
          .slice(0, scene.ids.indexOf(id) + 1)
          .map((each) => chain.migrations.get(each));
        await driver.create();
        await driver.runBatches([...chain.header, ...first], false);
        await scene.rows(database, `INSERT INTO "Users" ("Name") VALUES ('ada') RETURNING 1`);
        await driver.runBatches(rest.flat(), false);
        return database;
      },
      async expectWhole(database, hasAda) {
        const names = await scene.rows(database, 'SELECT * FROM "Names" ORDER BY "Name"');
        expect(names).toEqual([
          ...(hasAda ? [{ Name: 'ada', Title: 'ADA' }] : []),
          { Name: 'guest', Title: "It's\n\nme" },
        ]);
        await scene.rows(database, `INSERT INTO "Users" ("Title", "Code") VALUES ('new', '') RETURNING 1`);
        expect(await scene.rows(database, 'SELECT "Text" FROM "Log" ORDER BY "Id"')).toEqual([
          { Text: "It's\n\nme" },
          { Text: 'new' },
        ]);
        expect(await scene.rows(database, 'SELECT "Label" FROM "Roles" ORDER BY "Id"')).toEqual([
          { Label: 'first' },
          { Label: 'seeded' },
        ]);
        expect(scene.on(database, 'verify', '--drift')).toMatchObject({
          exitCode: 0,
          contexts: [{ checks: [{ name: 'drift', ok: true, changes: [] }] }],
        });
        expect(scene.on(database, 'status', '--check').contexts).toMatchObject([
          { pending: [], unknown: [], squashes: [] },
        ]);
      },
      old: {} as Record<string, string>,
      result: null,
    };

    beforeAll(async () => {
      scene.ids = writeChain(root, provider, stepsFor(name));
      write(root, 'apps/api/.keep', '');
      write(root, 'data/appsettings.json', {
        ConnectionStrings: { DefaultConnection: connection(newDatabaseName()) },
      });
      run(root, 'git', ['init', '--quiet', '--initial-branch', 'develop']);
      commit(root);
      scene.shop = new Shop(root);
      // One script of the old chain makes every old database, with no build for each.
      const script = join(newFolder(), 'chain.sql');
      scene.efcore('script', '--no-idempotent', '--file', script);
      chain = splitScript(read(script, ''), scene.ids, kind, true);
      for (const use of name === 'PostgreSQL' ? ['deploy', 'script'] : ['deploy']) {
        scene.old[`${use} part-way`] = await scene.databaseAt(scene.ids[8]);
        scene.old[`${use} current`] = await scene.databaseAt(scene.ids.at(-1));
      }
    });

    it('squashes the chain, carrying what raw SQL made and listing the data fix', () => {
      const result = (scene.result = scene.efcore('squash', '--yes'));
      expect(result).toMatchObject({
        exitCode: 0,
        proved: true,
        replaced: scene.ids,
        leftDefaults: name === 'SQLite' ? [] : [expect.stringMatching(/Users\.Code$/)],
      });
      expect(result.carried.join()).toMatch(/rows of \S*Users.*view \S*Names.*trigger \S*Greet/);
      expect(result.leftOut.map(({ text }) => text)).toEqual([
        expect.stringContaining('upper('),
        expect.stringContaining('first'),
      ]);
      expect(scene.files()).toHaveLength(5);
      expect(scene.efcore('lint')).toMatchObject({ exitCode: 0, findings: [] });
    });

    it('deploys a new, a part-way and a current database to the same schema, with all their rows', async () => {
      const { old, ids, on, result } = scene;
      const status = (database) => on(database, 'status').contexts[0];
      expect(status(old['deploy part-way'])).toMatchObject({
        pending: [result.migration],
        unknown: [],
        squashes: [{ missing: ids.slice(9) }],
      });
      expect(on(old['deploy part-way'], 'verify', '--drift')).toMatchObject({
        exitCode: 0,
        contexts: [{ checks: [{ ok: true, changes: [] }] }],
      });
      expect(status(old['deploy current'])).toMatchObject({
        pending: [],
        unknown: [],
        squashes: [{ missing: [] }],
      });
      for (const database of [newDatabaseName(), old['deploy part-way'], old['deploy current']]) {
        const { exitCode, all } = on(database, 'deploy');
        const isOld = Object.values(old).includes(database);
        expect([exitCode, all.includes('Building')]).toEqual([0, !isOld]);
        expect(await scene.rows(database, 'SELECT "MigrationId" FROM "__EFMigrationsHistory"')).toEqual([
          { MigrationId: result.migration },
        ]);
        await scene.expectWhole(database, isOld);
      }
    });

    it('reports a column and an index that were added by hand', async () => {
      const database = scene.old['deploy current'];
      const sql = [
        'ALTER TABLE "Orders" ADD "Extra" integer',
        'CREATE INDEX "ByExtra" ON "Orders" ("Extra")',
        'DROP VIEW "Names"',
      ];
      if (name === 'SQLite') execute(join(root, 'apps/api', database), sql.join(';'));
      else for (const statement of sql) await scene.rows(database, statement);
      const { exitCode, contexts } = scene.on(database, 'verify', '--drift');
      expect([
        exitCode,
        contexts[0].checks[0].changes.map(({ kind, name: object }) => `${kind} ${object}`).sort(),
      ]).toEqual([1, ['add-column Extra', 'add-index ByExtra', 'drop-view Names']]);
    });

    it('verifies the squashed chain', () => {
      const { exitCode, contexts } = scene.efcore('verify');
      expect([exitCode, contexts[0].checks.map(({ ok }) => ok)]).toEqual([0, [true, null, true, true]]);
    });

    more(scene);
  });
}
