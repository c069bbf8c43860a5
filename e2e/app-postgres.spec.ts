import { describeApp } from './support/app-suite';
import { read } from './support/run';
import { ADD_ITEM, DATABASES, ITEMS, MIGRATED, project, reference } from './support/store';

const PASSWORD = /Password='(.*?)';?/;

describeApp('PostgreSQL', (fixture) => {
  it.each(['Search Path=Store', 'Options=-c search_path=store,public'])(
    'has the schema of %s in a new, a throw-away and a reset database',
    async (path) => {
      const { store, own } = fixture;
      store.settings({ Storage: { Connection: `${own.connection};${path}` } });
      const tables = MIGRATED.map((name) => `store.${name}`);
      store.do('deploy');
      expect(await own.tables()).toEqual(tables);
      expect(store.do('status').contexts[0]).toMatchObject({ pending: [], connection: { fallback: null } });
      expect(store.do('verify', '--no-build').passed).toBe(true);
      expect(store.do('verify', '--drift', '--no-build').passed).toBe(true);
      await own.run(ADD_ITEM.replace('"Items"', 'store."Items"'));
      store.do('reset', '--yes', '--no-build');
      expect([await own.tables(), await own.rows('SELECT * FROM store."Items"')]).toEqual([tables, []]);
    },
  );

  it('goes through the context where only the app can sign in', async () => {
    const { store, own } = fixture;
    const [, password] = PASSWORD.exec(own.connection);
    store.settings({ Storage: { Connection: own.connection.replace(PASSWORD, '') } });
    const before = `var source = new Npgsql.NpgsqlDataSourceBuilder(builder.Configuration["Storage:Connection"])
      .UsePasswordProvider(_ => ${JSON.stringify(password)}, (_, _) => new(${JSON.stringify(password)})).Build();`;
    store.connectBy('source', { before });
    await own.run('SELECT 1');
    store.write({ 'scripts/seed.sql': `INSERT INTO "Items" ("Name") VALUES ('{a}');` });
    const deployed = store.do('deploy');
    store.do('seed', '--no-build');
    expect(await own.rows(ITEMS)).toEqual([{ Name: '{a}' }]);
    await own.run(`INSERT INTO "__EFMigrationsHistory" VALUES ('29990101000000_Theirs', '10')`);
    const status = store.do('status', '--no-build');
    expect(status.contexts[0]).toMatchObject({
      pending: [],
      unknown: ['29990101000000_Theirs'],
      connection: { exists: true, database: own.name, fallback: expect.stringContaining('driver') },
    });
    expect(deployed.all + status.all).not.toContain('Tiger');
  });

  it('gives two contexts on two providers four types, and each its own script and database', async () => {
    const { store, own } = fixture;
    const files = [DATABASES.SQLite(), DATABASES.SQLite()];
    const members = ['Pg', 'Lite'];
    const references = members
      .map((name) => `<ProjectReference Include="../${name}/${name}.csproj" />`)
      .join('');
    const data = '<ProjectReference Include="../data/Store.Data.csproj" />';
    store.remove('data/Migrations');
    store.edit('api/Store.Api.csproj', '</ItemGroup>', `${references}</ItemGroup>`);
    store.write({
      'Pg/Pg.csproj': project('', [data]),
      'Lite/Lite.csproj': project('', [data, reference('Microsoft.EntityFrameworkCore.Sqlite', '10.0.15')]),
      'data/AuditContext.cs': `using Microsoft.EntityFrameworkCore;
        namespace Store.Data;
        public class Entry { public int Id { get; set; } }
        public class AuditContext(DbContextOptions<AuditContext> options) : DbContext(options) { public DbSet<Entry> Entries => Set<Entry>(); }`,
    });
    store.settings({
      ConnectionStrings: {
        PgStore: own.connection,
        PgAudit: own.connection,
        LiteStore: files[0].connection,
        LiteAudit: files[1].connection,
      },
    });
    store.program(`var pick = builder.Configuration["provider"] ?? "Lite";
      Action<DbContextOptionsBuilder> On(string name) => options => _ = pick == "Pg"
        ? options.UseNpgsql(builder.Configuration.GetConnectionString(pick + name), own => own.MigrationsAssembly(pick))
        : options.UseSqlite(builder.Configuration.GetConnectionString(pick + name), own => own.MigrationsAssembly(pick));
      builder.Services.AddDbContext<StoreContext>(On("Store"));
      builder.Services.AddDbContext<AuditContext>(On("Audit"));`);
    store.dotnet('tool', 'restore');
    store.dotnet('build', 'api');
    for (const member of members)
      for (const name of ['Store', 'Audit'])
        store.dotnet(
          'ef',
          'migrations',
          'add',
          `First${name}`,
          '-c',
          `${name}Context`,
          '-p',
          member,
          '-s',
          'api',
          '-o',
          name,
          '--no-build',
          '--',
          '--provider',
          member,
        );

    const scripts = members.flatMap((member) => store.do('script', '--', '--provider', member).contexts);
    expect(scripts.map(({ type }) => type).sort()).toEqual([
      'audit-postgresql',
      'audit-sqlite',
      'store-postgresql',
      'store-sqlite',
    ]);
    for (const { file, name, provider } of scripts)
      expect(read(store.root, file)).toMatch(
        new RegExp(
          `CREATE TABLE "${name === 'StoreContext' ? 'Items' : 'Entries'}" \\(\\s+"Id" ${provider === 'Sqlite' ? 'INTEGER' : 'integer'}`,
        ),
      );
    store.do('deploy', '--no-build', '--context', 'audit-sqlite');
    expect([await own.tables(), await files[0].tables(), await files[1].tables()]).toEqual([
      null,
      null,
      ['Entries', '__EFMigrationsHistory'],
    ]);
    store.do('deploy', '--no-build', '--app-arg=--provider', '--app-arg=Pg');
    expect([await own.tables(), await files[0].tables()]).toEqual([['Entries', ...MIGRATED], null]);
  });
});
