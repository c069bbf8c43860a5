import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { killAtEachStep } from './support/kill';
import { describeProvider, PROVIDERS } from './support/providers';
import { efcoreJson, newFolder, read, write } from './support/run';
import { useScaffolder } from './support/scaffolder';
import { DATABASES } from './support/store';
import { set, START, table } from './support/team';
import { sql, TeamApp } from './support/team-app';

const HISTORY = 'SELECT "MigrationId" AS id FROM "__EFMigrationsHistory" ORDER BY 1';
const MARK_UP = sql(`UPDATE "Products" SET "Title" = "Title" || '!'`);

/** Only the other branch has this class. */
const HELPER = `namespace Shop;
public static class Names
{
    public static string Lower => "UPDATE \\"Orders\\" SET \\"Note\\" = lower(\\"Note\\")";
}
`;

for (const provider of ['SQLite', 'PostgreSQL'] as const) {
  describeProvider(provider, 'sync', () => {
    const scaffold = provider === 'SQLite' ? useScaffolder('sqlite') : useScaffolder();
    const database = DATABASES[provider]();
    const temporary = newFolder();
    let app: TeamApp;
    let [initial, roles, phone, oldCity, city] = Array<string>(5).fill('');

    const env = { SHOP: database.connection, TMPDIR: temporary };
    const efcore = (...args) => efcoreJson(app.root, args, env);
    const history = async () => (await database.rows(HISTORY)).map(({ id }) => id);
    const contents = async () => ({
      history: await history(),
      ...Object.fromEntries(
        await Promise.all(
          (await database.tables())
            .filter((name) => !name.startsWith('__'))
            .map(async (name) => [name, await database.rows(`SELECT * FROM "${name}" ORDER BY "Id"`)]),
        ),
      ),
    });
    const synced = () => ({
      history: [initial, phone, city],
      Users: [
        { Id: 1, Name: 'Ada', Code: 'a', Phone: '555', City: 'Oslo', Zip: null },
        { Id: 2, Name: 'Bob', Code: 'b', Phone: null, City: null, Zip: null },
      ],
      Orders: [{ Id: 1, Note: 'rush' }],
      Products: [{ Id: 1, Title: 'Kettle!' }],
      Tags: [{ Id: 1, Label: 'new', Colour: null }],
    });
    const gitState = () => [
      read(app.root, '.git/index'),
      ...['for-each-ref', 'worktree list', 'reflog --all'].map((command) => app.git(...command.split(' '))),
    ];

    // The database has another branch's migration, one of this branch's after it, and one that has since been recreated.
    beforeAll(async () => {
      app = TeamApp.create(scaffold, provider);
      initial = await app.migrate('Initial', (model) => Object.assign(model, structuredClone(START)));
      app.git('switch', '--quiet', '--create', 'feature/roles');
      roles = await app.add('Roles', set('Users', 'Email', { index: true }), table('Roles'));
      app.extend(
        roles,
        sql('UPDATE "Orders" SET "Note" = upper("Note")'),
        'migrationBuilder.Sql(Names.Lower);',
      );
      write(app.root, 'data/Names.cs', HELPER);
      app.commit();
      phone = await app.branch('feature/phone', set('Users', 'Phone'));
      oldCity = await app.add(
        'City',
        set('Users', 'City', { length: 20 }),
        table('Tags', { properties: { Label: {} } }),
      );
      app.extend(oldCity, MARK_UP);
      app.git('checkout', 'feature/roles', '--', 'data/Names.cs', `data/Migrations/${roles}*`);
      app.commit();
      expect(efcore('deploy', '--to', oldCity).exitCode).toBe(0);
      await database.run(`
        INSERT INTO "Users" ("Name", "Code", "Email", "Phone", "City") VALUES ('Ada', 'a', 'ada@example.com', '555', 'Oslo'), ('Bob', 'b', NULL, NULL, NULL);
        INSERT INTO "Roles" VALUES (1), (2), (3); INSERT INTO "Tags" ("Label") VALUES ('new');
        INSERT INTO "Orders" ("Note") VALUES ('RUSH'); INSERT INTO "Products" ("Title") VALUES ('Kettle!')`);

      app.git('reset', '--quiet', '--hard', 'HEAD~');
      city = await app.add(
        'City',
        set('Users', 'City', { length: 50 }),
        set('Users', 'Zip'),
        table('Tags', { properties: { Label: {}, Colour: {} } }),
      );
      app.extend(city, MARK_UP);
      app.commit();
      app.build();
    });

    it("rolls back with the other branch's code and keeps the work of a recreated migration, and recover undoes a kill at any step", async () => {
      const [before, rows, result] = [gitState(), await contents(), newFolder()];
      const steps = await killAtEachStep(app.root, {
        env,
        prepare: () => ['sync', '--yes', '--no-build', '--json', '--output', join(result, 'sync.json')],
        async check() {
          expect(efcore('recover', '--undo')).toMatchObject({ exitCode: 0, interrupted: 'sync' });
          expect(await contents()).toEqual(rows);
        },
      });
      expect([...new Set(steps)]).toEqual([
        'Starting',
        'Backing up',
        'Rolling back ShopContext',
        'Migrating ShopContext',
      ]);
      expect(JSON.parse(read(result, 'sync.json'))).toMatchObject({
        warnings: [],
        contexts: [
          {
            reverted: [oldCity, roles],
            applied: [city],
            departures: [
              { source: expect.stringMatching(/^commit /), sameAs: city, rollsBack: false },
              { sameAs: null, rollsBack: true },
            ],
            losses: [
              { migration: roles, table: 'Roles', column: null, rows: 3 },
              { migration: roles, table: 'Users', column: 'Email', rows: 1 },
            ],
            differences: [],
            backup: expect.any(String),
          },
        ],
      });
      expect(await contents()).toEqual(synced());
      expect(gitState()).toEqual(before);
      expect(readdirSync(temporary).filter((name) => name.startsWith('efcore-sync'))).toEqual([]);
    });

    if (provider === 'PostgreSQL') {
      it('has the guards of reset', () => {
        const system = PROVIDERS.PostgreSQL.connectionTo('postgres');
        for (const args of [
          ['--environment', 'Production'],
          ['--connection', system],
        ])
          expect(efcore('sync', '--yes', '--no-build', ...args)).toMatchObject({
            exitCode: 1,
            error: { code: 'refused' },
          });
      });
      return;
    }

    it('neither builds nor asks when there is nothing to do', () => {
      expect(efcore('status').contexts).toMatchObject([{ pending: [], recommended: null }]);
      const { exitCode, all } = app.using(database).text('sync');
      expect([exitCode, all]).toEqual([0, expect.stringMatching(/^(?![^]*Building)[^]*nothing to do/)]);
    });

    it('takes stashed code, says what Down() leaves, asks first, and puts the backup back when a migration fails', async () => {
      const draft = await app.add('Draft', set('Orders', 'Total'));
      app.extend(draft, MARK_UP.replace('!', '?'));
      expect(efcore('deploy', '--to', draft).exitCode).toBe(0);
      await database.run('UPDATE "Orders" SET "Total" = 5');
      app.git('stash', '--include-untracked');
      const broken = await app.add('Broken', set('Orders', 'Paid'));
      app.extend(broken, sql('UPDATE "Nowhere" SET "No" = 1'));
      const rows = await contents();

      const asked = efcore('sync');
      expect(asked).toMatchObject({ exitCode: 2, error: { code: 'needs-answer' } });
      expect(asked.all).toMatch(
        /from stash@\{0\}[^]*Orders.Total and its values \(1 value\)[^]*does not undo: UPDATE "Products"/,
      );
      expect(efcore('sync', '--yes', '--no-build').error.message).toMatch(/Nowhere[^]*put back as it was/);
      expect(await contents()).toEqual(rows);
    });

    it('changes nothing when the code is nowhere', async () => {
      await database.run(`INSERT INTO "__EFMigrationsHistory" VALUES ('20990101000000_Gone', '10')`);
      expect(efcore('sync', '--yes', '--no-build')).toMatchObject({
        exitCode: 1,
        error: { message: expect.stringContaining('20990101000000_Gone, whose code is in no branch') },
      });
      expect(await history()).toHaveLength(5);
    });
  });
}
