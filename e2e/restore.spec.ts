import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Sqlite from 'libsql';
import { killAt, killAtEachStep } from './support/kill';
import { describeProvider, newDatabaseName, PROVIDERS } from './support/providers';
import { ADD_ITEM, DATABASES, ITEMS, MIGRATED, Store } from './support/store';

const BACKUPS = '.claude/gitflow/backup';
const JOURNALS = '.git/efcore/databases';
const setName = (name) => `UPDATE "Items" SET "Name" = '${name}'`;

for (const provider of ['SQLite', 'PostgreSQL']) {
  describeProvider(provider, 'reset and restore', () => {
    const db = DATABASES[provider]();
    const on = ['--connection', db.connection, '--no-build'];
    const names = async () => (await db.rows(ITEMS)).map(({ Name }) => Name);
    const entriesOf = (folder) =>
      existsSync(join(store.root, folder)) ? readdirSync(join(store.root, folder)) : [];
    const recover = (...args) => store.json(['recover', '--connection', db.connection, ...args]);
    let store: Store;

    beforeAll(async () => {
      store = new Store(provider);
      store.settings({ ConnectionStrings: { Store: db.connection } });
      store.start().do('deploy');
    });
    beforeEach(() => db.run(`DELETE FROM "Items"; ${ADD_ITEM}`));

    function expectNothingLeft() {
      expect([entriesOf(JOURNALS), entriesOf(BACKUPS).filter((name) => name.includes('.partial'))]).toEqual([
        [],
        [],
      ]);
    }

    it('gives every row back wherever reset is killed', async () => {
      const steps = await killAtEachStep(store.root, {
        prepare: () => ['reset', '--yes', ...on],
        async check({ state }) {
          expect(
            entriesOf(JOURNALS)
              .map((name) => readFileSync(join(store.root, JOURNALS, name), 'utf8'))
              .join(),
          ).not.toMatch(/tiger/i);
          if (state === 'untouched') expect(await names()).toEqual(['kettle']);
          expect(recover('--undo')).toMatchObject({
            interrupted: 'reset',
            action: 'undone',
            databases: [{ restored: state !== 'untouched' }],
            warnings: [],
          });
          expect(await names()).toEqual(['kettle']);
          expectNothingLeft();
        },
      });
      expect(steps).toEqual([
        'Starting',
        'Backing up',
        'Backing up',
        `Dropping ${db.name}`,
        'Migrating StoreContext',
      ]);
      expect([await db.tables(), await names()]).toEqual([MIGRATED, []]);
    });

    it('gives every row back wherever restore is killed', async () => {
      const [{ id }] = store.do('backup', ...on).backups;
      await db.run(setName('newer'));
      const steps = await killAtEachStep(store.root, {
        moments: ['end', 'program'],
        prepare: () => ['restore', '--yes', '--id', id, ...on],
        async check({ state }) {
          expect(await names()).toEqual([
            expect.stringMatching(state === 'untouched' ? /newer/ : /newer|kettle/),
          ]);
          expect(recover('--undo')).toMatchObject({ interrupted: 'restore', action: 'undone' });
          expect(await names()).toEqual(['newer']);
          expectNothingLeft();
        },
      });
      expect([steps.at(0), steps.at(-1), await names()]).toEqual(['Starting', `Restoring ${id}`, ['kettle']]);
    });

    if (provider === 'PostgreSQL') {
      it('resets and restores as an owner who may not create an extension that the database holds', async () => {
        const [name, admin] = [
          newDatabaseName(),
          (database, sql) => PROVIDERS.PostgreSQL.rows(null, database, sql),
        ];
        await admin('postgres', `CREATE ROLE ${name} LOGIN PASSWORD 'Tiger1987'`);
        await admin('postgres', `CREATE DATABASE ${name} OWNER ${name}`);
        await admin(
          name,
          `CREATE EXTENSION earthdistance CASCADE; SET ROLE ${name};
           CREATE TABLE places (at earth); INSERT INTO places VALUES (ll_to_earth(48, 2))`,
        );
        const owner = [
          '--connection',
          `${PROVIDERS.PostgreSQL.connectionTo(name)};Username=${name};Password=Tiger1987`,
        ];
        const { backup } = store.do('reset', '--yes', '--no-build', ...owner);
        expect(
          (await admin(name, `SELECT to_regclass('places') AS places, count(*) FROM "Items"`))[0],
        ).toMatchObject({ places: null, count: '0' });
        expect(store.do('restore', '--yes', ...owner)).toMatchObject({
          restored: { id: backup, proved: true },
          warnings: [],
        });
        expect((await admin(name, 'SELECT round(latitude(at)) AS north FROM places'))[0].north).toBe(48);
      });
      return;
    }

    const file = db.connection.replace('Data Source=', '');

    it('names a reset that was killed after the drop, and keeps commands from that database alone until it is recovered', async () => {
      const { backup, step } = killAt(store.root, ['reset', '--yes', '--no-build'], 4);
      expect([step, await db.tables()]).toEqual([`Dropping ${db.name}`, []]);
      const named = new RegExp(`efcore reset was cut short.*${db.name}.*half done.*${backup}`);
      expect(store.json(['status', '--no-build']).warnings).toContainEqual(expect.stringMatching(named));
      for (const args of [['recover'], ['reset', '--yes', '--no-build'], ['deploy', '--no-build']])
        expect(store.json(args).error).toMatchObject({
          code: 'unfinished-change',
          message: expect.stringMatching(named),
        });
      const other = DATABASES.SQLite();
      store.do('reset', '--yes', '--no-build', '--connection', other.connection);
      expect(store.json(['recover', '--undo', '--connection', other.connection]).error.code).toBe(
        'bad-option',
      );

      expect(store.do('recover', '--finish')).toMatchObject({
        action: 'finished',
        databases: [{ backup }],
        warnings: [],
      });
      expect([await db.tables(), await names()]).toEqual([MIGRATED, []]);
      store.do('restore', '--yes', ...on);
      expect(await names()).toEqual(['kettle']);
    });

    it.each(['wal', 'delete'])(
      'keeps the file, and the later writes of an app that has it open in %s mode',
      async (mode) => {
        const app = new Sqlite(file);
        app.exec(`PRAGMA journal_mode = ${mode}`);
        chmodSync(file, 0o664);
        const { ino, mode: rights, uid } = statSync(file);
        store.do('backup', ...on);
        app.exec(setName('newer'));
        if (mode === 'wal') {
          store.do('reset', '--yes', ...on);
          app.exec(`INSERT INTO "Items" ("Name") VALUES ('after the reset')`);
          expect(await names()).toEqual(['after the reset']);
        }
        store.do('restore', '--yes', ...on);
        app.exec(`INSERT INTO "Items" ("Name") VALUES ('later'); PRAGMA wal_checkpoint(TRUNCATE)`);
        app.close();
        expect(await names()).toEqual([mode === 'wal' ? 'newer' : 'kettle', 'later']);
        expect(statSync(file)).toMatchObject({ ino, mode: rights, uid });
        expect(await db.rows('PRAGMA app.journal_mode')).toEqual([{ journal_mode: mode }]);
        expect(readdirSync(dirname(file)).filter((name) => name.includes('efcore-'))).toEqual([]);
      },
    );

    it("restores an environment's database, and not the newer backup of migration files", async () => {
      const staging = DATABASES.SQLite();
      await staging.run(`CREATE TABLE "Items" ("Name"); ${ADD_ITEM}`);
      store.settings({ ConnectionStrings: { Store: staging.connection } }, 'appsettings.Staging.json');
      const [{ id }] = store.do('backup', '--environment', 'Staging', '--no-build').backups;
      const [{ id: files }] = store.do('backup', '--migrations').backups;
      const later = 'data/Migrations/29990101000000_Later.cs';
      store.write({
        [later]: `using Microsoft.EntityFrameworkCore.Migrations;
          [Microsoft.EntityFrameworkCore.Infrastructure.DbContext(typeof(Store.Data.StoreContext)), Migration("29990101000000_Later")]
          class Later : Migration { protected override void Up(MigrationBuilder b) { } }`,
      });
      await Promise.all([staging.run(setName('newer')), db.run(setName('mine'))]);

      const restore = ['restore', '--yes', '--environment', 'Staging'];
      expect(store.json([...restore, '--id', files]).error.message).toContain(
        '--environment Staging means a database',
      );
      expect(store.do(...restore)).toMatchObject({ restored: { id }, backups: [{ id }] });
      expect([await staging.rows(ITEMS), await names(), existsSync(join(store.root, later))]).toEqual([
        [{ Name: 'kettle' }],
        ['mine'],
        true,
      ]);
    });
  });
}
