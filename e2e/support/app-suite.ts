import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeProvider } from './providers';
import { ADD_ITEM, DATABASES, ITEMS, jobQueue, MIGRATED, reference, Store } from './store';

const literal = (text) => JSON.stringify(text);

/** The ways in which an app gets its database, where the provider matters. In each, DefaultConnection belongs to a job queue. */
export function describeApp(provider, more: (fixture) => void) {
  describeProvider(provider, 'the app decides', () => {
    const fixture = { store: null, queue: null, own: null };
    let store, queue, own;
    const newDatabase = DATABASES[provider];
    const connectionOf = (result) => result.contexts[0].connection;

    beforeAll(async () => {
      store = fixture.store = new Store(provider).start();
      queue = fixture.queue = await jobQueue(provider);
    });
    beforeEach(() => {
      own = fixture.own = newDatabase();
      store.reset();
      store.settings({
        Storage: { Connection: own.connection },
        ConnectionStrings: { DefaultConnection: queue.connection },
      });
      store.connectBy('builder.Configuration["Storage:Connection"]');
    });
    afterEach(() => queue.expectUntouched());

    it('deploys and resets the database of its own settings section, and remembers it with no password', async () => {
      expect(connectionOf(store.do('deploy'))).toMatchObject({
        database: own.name,
        source: 'api/appsettings.json',
        overrides: false,
        knownFrom: 'app',
      });
      expect(await own.tables()).toEqual(MIGRATED);
      for (const command of ['status', 'deploy']) {
        const result = store.do(command, { SOME_OTHER_TERMINAL: '7' });
        expect(connectionOf(result)).toMatchObject({ database: own.name, knownFrom: 'record' });
        expect(result.all).not.toContain('Building');
      }
      const cache = join(store.root, '.git/efcore/cache');
      const cached = readdirSync(cache).map((name) => readFileSync(join(cache, name), 'utf8'));
      expect(cached.join()).toContain(own.name);
      expect(cached.join()).not.toContain('Tiger');

      await own.run(ADD_ITEM);
      const { database, backup } = store.do('reset', '--yes');
      expect([database, await own.rows(ITEMS)]).toEqual([own.name, []]);
      store.do('restore', '--id', backup, '--yes');
      expect(await own.rows(ITEMS)).toEqual([{ Name: 'kettle' }]);

      const moved = newDatabase();
      expect(
        connectionOf(store.do('status', '--no-build', { Storage__Connection: moved.connection })),
      ).toMatchObject({ database: moved.name, knownFrom: 'app' });
      store.settings({ Storage: { Connection: moved.connection } }, 'appsettings.Staging.json');
      expect(connectionOf(store.do('deploy', '--environment', 'Staging', '--no-build')).source).toBe(
        'api/appsettings.Staging.json',
      );
      expect(await moved.tables()).toEqual(MIGRATED);
    });

    it("takes no override under a name that was only guessed, and gives --connection to the app's own setting", async () => {
      const after = `if (args.Contains("--seed")) {
        using var db = app.Services.CreateScope().ServiceProvider.GetRequiredService<StoreContext>();
        db.Add(new Item { Name = "seeded" });
        db.SaveChanges();
        return;
      }`;
      store.connectBy('builder.Configuration["Storage:Connection"]', { after });
      store.settings(
        { ConnectionStrings: { DefaultConnection: queue.connection } },
        'appsettings.Local.json',
      );
      expect(store.do('deploy').warnings).toEqual([
        expect.stringMatching(/does not read ConnectionStrings:DefaultConnection.*Local/),
      ]);
      await own.run(ADD_ITEM);
      const given = newDatabase();
      const variable = { ConnectionStrings__DefaultConnection: queue.connection };
      expect(store.do('status', '--no-build', variable).contexts[0]).toMatchObject({
        pending: [],
        connection: { database: own.name },
      });
      store.do('reset', '--yes', '--seed', '--no-build', '--connection', given.connection, variable);
      expect([await own.rows(ITEMS), await given.rows(ITEMS)]).toEqual([
        [{ Name: 'kettle' }],
        [{ Name: 'seeded' }],
      ]);
    });

    it("uses a factory's database, which the three overrides replace, and says so", async () => {
      const [settings, local, variable, option] = [1, 2, 3, 4].map(newDatabase);
      store.connectBy('builder.Configuration.GetConnectionString("Store")');
      store.factory(literal(own.connection));
      store.settings({
        ConnectionStrings: { Store: settings.connection, DefaultConnection: queue.connection },
      });
      expect(store.do('deploy')).toMatchObject({
        contexts: [{ connection: { database: own.name, source: "the app's own code" } }],
        warnings: [expect.stringContaining('factory picks another database')],
      });
      store.settings({ ConnectionStrings: { Store: local.connection } }, 'appsettings.Local.json');
      const env = { connectionstrings__store: variable.connection };
      const sources = [[{}], [env], [env, '--connection', option.connection]].map(
        ([variables, ...args]) =>
          /connection: (.*), which\s+overrides\s+the\s+app/.exec(
            store.text(['deploy', '--no-build', ...args], variables).stdout,
          )?.[1],
      );
      expect(sources).toEqual([
        'api/appsettings.Local.json',
        'environment variable connectionstrings__store',
        '--connection',
      ]);
      expect(
        await Promise.all([own, local, variable, option, settings].map(({ tables }) => tables())),
      ).toEqual([MIGRATED, MIGRATED, MIGRATED, MIGRATED, null]);
    });

    it('says how to give a connection under Aspire, and writes a migration with none', async () => {
      if (provider === 'PostgreSQL') {
        store.edit(
          'api/Store.Api.csproj',
          '</ItemGroup>',
          `${reference('Aspire.Npgsql.EntityFrameworkCore.PostgreSQL', '13.6.5')}</ItemGroup>`,
        );
        store.program('builder.AddNpgsqlDbContext<StoreContext>("storedb");');
      } else {
        store.program('builder.AddSqliteDbContext<StoreContext>("storedb");');
        store.write({
          'api/Aspire.cs': `using Microsoft.EntityFrameworkCore;
            static class Integration {
              public static void AddSqliteDbContext<T>(this IHostApplicationBuilder builder, string name) where T : DbContext =>
                builder.Services.AddDbContextPool<T>(options => options.UseSqlite(builder.Configuration.GetConnectionString(name)));
            }`,
        });
      }
      expect(store.json(['deploy'])).toMatchObject({
        exitCode: 2,
        error: {
          code: 'no-connection',
          message: expect.stringContaining('AppHost'),
          hint: expect.stringMatching(/--connection.*ConnectionStrings__storedb/),
        },
      });
      store.edit('data/Item.cs', /\}\s*$/, 'public int? Size { get; set; }\n}');
      expect(store.do('migration', '--name', 'AddSize', '--yes')).toMatchObject({
        action: 'created',
        applied: [],
      });
      expect(store.do('verify', '--no-build', '--connection', own.connection).passed).toBe(true);
      const other = newDatabase();
      store.do('deploy', '--no-build', '--connection', own.connection);
      store.do('deploy', '--no-build', { ConnectionStrings__storedb: other.connection });
      for (const database of [own, other])
        expect(await database.rows('SELECT "Size" FROM "Items"')).toEqual([]);
    });

    it('keeps tenants apart, where the history table and a static field depend on the tenant', async () => {
      const before = 'var connection = builder.Configuration["Storage:Connection"]!;';
      store.write({
        'data/Tenant.cs': `namespace Store.Data;
          public static class Tenant {
            public static readonly string Name = System.Text.RegularExpressions.Regex.Match(Environment.GetEnvironmentVariable("Storage__Connection") ?? "", "test_(\\\\w+)").Groups[1].Value;
          }`,
      });
      const more = '.UseSeeding((db, _) => { db.Add(new Item { Name = Tenant.Name }); db.SaveChanges(); })';
      store.connectBy('connection', {
        before,
        provider: '.MigrationsHistoryTable("Past_" + Tenant.Name)',
        more,
      });
      const tenants = [1, 2, 3, 4, 5].map(newDatabase);
      const idOf = ({ name }) => /test_(\w+)/.exec(name)[1];
      await tenants[1].run('CREATE TABLE "Items" ("InTheWay" text)');
      store.write({ 'tenants.json': tenants.map(({ connection }, at) => ({ name: `t${at}`, connection })) });
      const outcomes = ({ tenants: all }) => all.map(({ ok, contexts }) => ok && contexts[0].applied.length);
      expect(outcomes(store.json(['deploy', '--tenants', 'tenants.json', '--concurrency', '1']))).toEqual([
        1,
        false,
        1,
        1,
        1,
      ]);
      await tenants[1].run('DROP TABLE "Items"');
      expect(outcomes(store.do('deploy', '--tenants', 'tenants.json'))).toEqual([0, 1, 0, 0, 0]);
      for (const tenant of tenants)
        expect([await tenant.tables(), await tenant.rows(ITEMS)]).toEqual([
          ['Items', `Past_${idOf(tenant)}`],
          [{ Name: idOf(tenant) }],
        ]);
      expect(await own.tables()).toBeNull();
    });

    more(fixture);
  });
}
