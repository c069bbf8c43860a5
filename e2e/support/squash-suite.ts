import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { databaseOf } from '../../src/database/open';
import { splitScript } from '../../src/sql/script';
import { writeChain } from '../../test/models/chain.cjs';
import { describeProvider, newDatabaseName, PROVIDERS } from './providers';
import { commit, efcoreJson, newFolder, read, run, write } from './run';
import { Shop } from './shop';
import { KINDS, sqlFor, stepsFor } from './squash-chain.cjs';
import { execute } from './sqlite';

/** Each time the app starts, it writes down the SQL that its migrations would give a provider of another name. */
const ANOTHER_PROVIDER = `using Microsoft.EntityFrameworkCore.Migrations;
static class AnotherProvider
{
#pragma warning disable CA2255
    [System.Runtime.CompilerServices.ModuleInitializer]
    internal static void Write() => File.WriteAllText("bin/another-provider.sql", string.Join('\\0',
        from type in typeof(AnotherProvider).Assembly.GetTypes()
        where type.BaseType == typeof(Migration)
        let migration = (Migration)Activator.CreateInstance(type)!
        let provider = migration.ActiveProvider = "Another.Provider"
        from operation in migration.UpOperations.OfType<Microsoft.EntityFrameworkCore.Migrations.Operations.SqlOperation>()
        select operation.Sql));
}`;

export function describeSquash(name, more = (_) => _) {
  describeProvider(name, 'squash and verify', () => {
    const provider = PROVIDERS[name];
    const kind = { SQLite: 'Sqlite', MariaDB: 'MySql', MySQL: 'MySql' }[name] ?? name;
    // The tests' way to SQLite takes only a statement that gives rows.
    const returning = name === 'SQLite' ? ' RETURNING 1' : '';
    const root = newFolder();
    let chain;
    const keys = new Set();
    const connection = (database) =>
      name === 'SQLite' ? `Data Source=${join(root, 'apps/api', database)}` : provider.connectionTo(database);
    const scene = {
      root,
      ids: [],
      shop: null,
      connection,
      rows: (database, sql) => provider.rows(root, database, sql),
      efcore: (...args) => efcoreJson(root, args, provider.env),
      on: (database, ...args) =>
        efcoreJson(root, [...args, '--connection', connection(database)], provider.env),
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
        await scene.rows(database, `INSERT INTO "Users" ("Name") VALUES ('ada')${returning}`);
        await driver.runBatches(rest.flat(), false);
        return database;
      },
      async expectRows(database, hasAda) {
        const names = await scene.rows(database, 'SELECT * FROM "Names" ORDER BY "Name"');
        expect(names).toEqual([
          ...(hasAda ? [{ Name: 'ada', Title: 'ADA' }] : []),
          { Name: 'guest', Title: "It's\n\nme" },
        ]);
        await scene.rows(database, `INSERT INTO "Users" ("Title", "Code") VALUES ('new', '')${returning}`);
        expect(await scene.rows(database, 'SELECT "Text" FROM "Log" ORDER BY "Id"')).toEqual([
          { Text: "It's\n\nme" },
          { Text: 'new' },
        ]);
        expect(await scene.rows(database, 'SELECT "Label" FROM "Roles" ORDER BY "Id"')).toEqual([
          { Label: 'first' },
          { Label: 'seeded' },
        ]);
        const made = await scene.rows(database, 'SELECT "Id", "Value" FROM "Keys" ORDER BY "Id"');
        expect(made).toEqual([8, 9].map((Id) => ({ Id, Value: expect.stringMatching(/^[\da-f]{32}$/i) })));
        expect(keys.has(made[1].Value)).toBe(false);
        keys.add(made[1].Value);
      },
      async expectWhole(database, hasAda) {
        await scene.expectRows(database, hasAda);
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
      if (name === 'SQLite') write(root, 'data/AnotherProvider.cs', ANOTHER_PROVIDER);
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

    it('squashes the chain, and accounts for each raw statement', () => {
      const result = (scene.result = scene.efcore('squash', '--yes'));
      expect(result).toMatchObject({
        exitCode: 0,
        proved: true,
        comparedBy: 'dump',
        keptWhole: null,
        replaced: scene.ids,
      });
      const fatesOf = (migration) =>
        result.account
          .filter((entry) => entry.migration.endsWith(`_${migration}`))
          .map(({ text, fate }) => [text, fate]);
      expect(fatesOf('Kinds')).toEqual(
        Object.entries(KINDS[name]).map(([sql, fate]) => [
          `${sqlFor(name, sql).replace('Lion1988', '***')};`,
          fate,
        ]),
      );
      expect(
        ['Title', 'View', 'Guest', 'NewKey', 'RandomKey'].map((id) =>
          fatesOf(id)
            .map(([, fate]) => fate)
            .join(),
        ),
      ).toEqual(['no-effect', 'no-effect', 'carried,carried', 'kept', 'kept']);
      expect(result.carried).toEqual(
        expect.arrayContaining(
          [/rows of \S*Users/, /view \S*Names/, /trigger \S*Greet/].map((what) =>
            expect.stringMatching(what),
          ),
        ),
      );
      expect(result.leftOut.map(({ text }) => text)).toEqual([expect.stringContaining('upper(')]);
      expect(result.all).not.toContain('Lion1988');
      expect(scene.files()).toHaveLength(5);
      expect(scene.efcore('lint').exitCode).toBe(0);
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
      old.fresh = newDatabaseName();
      for (const database of [old.fresh, old['deploy part-way'], old['deploy current']]) {
        const { exitCode, all } = on(database, 'deploy');
        const isOld = database !== old.fresh;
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

    it('verifies the squashed chain, which has the old difference from the model', () => {
      const { exitCode, contexts, files } = scene.efcore('verify', '--accept');
      for (const file of files) rmSync(join(root, file));
      const checks = Object.fromEntries(contexts[0].checks.map((check) => [check.name, check]));
      expect([exitCode, checks]).toMatchObject([
        0,
        { applies: { ok: true }, model: { ok: true }, snapshot: { ok: true } },
      ]);
      // SQLite takes a foreign key from the Designer, and so never had the edit.
      expect(
        (checks.snapshot.accepted ?? []).filter(({ kind }) => kind === 'alter-foreign-key'),
      ).toMatchObject(
        name === 'SQLite'
          ? []
          : [{ name: 'FK_Orders_Users_UserId', after: expect.stringContaining('DELETE CASCADE') }],
      );
    });

    more(scene);
  });
}
