import { contextClass, csproj, DESIGN, folderWith, snapshotOf, SQLITE, WEB } from '../../test/fixtures';
import { findContexts } from '../commands/find-contexts';
import { openWorkspace } from './workspace';

const find = (files, options = {}) => findContexts(options, { cwd: folderWith(files) });
const CONFIG = '.claude/gitflow/config.json';

const app = {
  'src/Api/Api.csproj': csproj({ sdk: WEB, packages: [DESIGN], references: ['..\\data\\DATA.csproj'] }),
  'src/Data/Data.csproj': csproj({ packages: [SQLITE] }),
  'src/Data/ShopContext.cs': contextClass('ShopContext'),
};
const registered = (code) => ({ ...app, 'src/Api/Program.cs': code });

describe('contexts', () => {
  it('include one with no migration, whose app is reached by backslashes and another letter case', async () => {
    expect(await find(app)).toEqual([
      {
        name: 'ShopContext',
        qualifiedName: 'Shop.ShopContext',
        type: 'shop',
        project: 'src/Data',
        startupProject: 'src/Api',
        snapshot: null,
        migrationsFolder: 'src/Data/Migrations',
        provider: 'Sqlite',
        schema: null,
        historyTable: { schema: null, name: '__EFMigrationsHistory' },
        connectionStringName: 'DefaultConnection',
      },
    ]);
  });

  it('may be several in a project, with nested folders', async () => {
    const found = await find({
      ...app,
      'src/Data/Audit.cs':
        'namespace Shop { namespace Logs { class AuditDbContext(DbContextOptions o) : Microsoft.EntityFrameworkCore.DbContext(o); } }',
      'src/Data/Db/Migrations/ShopContextModelSnapshot.cs': snapshotOf('ShopContext'),
      'src/Data/Db/Migrations/Audit/AuditDbContextModelSnapshot.cs': snapshotOf('AuditDbContext', 'Postgres'),
    });
    expect(found).toMatchObject([
      {
        qualifiedName: 'Shop.Logs.AuditDbContext',
        type: 'audit',
        migrationsFolder: 'src/Data/Db/Migrations/Audit',
        provider: 'PostgreSQL',
        schema: 'shop',
      },
      { name: 'ShopContext', migrationsFolder: 'src/Data/Db/Migrations', provider: 'Sqlite' },
    ]);
  });

  it('are one for each migrations project of a class, named by provider', async () => {
    const project = (name) => ({
      [`util/${name}/${name}.csproj`]: csproj({
        packages: [DESIGN],
        references: ['../../src/Data/Data.csproj'],
      }),
      [`util/${name}/Factory.cs`]: 'class F : IDesignTimeDbContextFactory<ShopContext> { }',
      [`util/${name}/Migrations/ShopContextModelSnapshot.cs`]: snapshotOf('ShopContext', name),
    });
    const files = {
      ...app,
      ...project('Postgres'),
      ...project('SqlServer'),
      'src/Api/Api.csproj': csproj({ sdk: WEB, references: ['../../util/*/*.csproj'] }),
    };
    expect(await find(files)).toMatchObject([
      { type: 'postgresql', project: 'util/Postgres', startupProject: 'util/Postgres' },
      { type: 'sqlserver', project: 'util/SqlServer', startupProject: 'util/SqlServer' },
    ]);
    expect(await find(files, { context: 'shopcontext' })).toHaveLength(2);
    expect(await find(files, { context: 'Shop.ShopContext', project: 'Postgres' })).toHaveLength(1);
    expect(await find(files, { context: 'sqlserver' })).toMatchObject([{ provider: 'SqlServer' }]);
    expect(await find(files, { project: 'src\\Api\\' })).toHaveLength(2);
    await expect(find(files, { context: 'postgres' })).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringContaining('Did you mean postgresql?'),
    });
    await expect(find(files, { project: 'Nope' })).rejects.toMatchObject({
      hint: expect.stringContaining('util/Postgres'),
    });
  });

  it('go to the project that MigrationsAssembly names', async () => {
    const found = await find({
      ...registered(
        's.AddDbContext<ShopContext>(o => o.UseSqlite(c, x => x.MigrationsAssembly("Shop.Schema")));',
      ),
      'src/Schema/Schema.csproj': csproj({
        properties: '<AssemblyName>Shop.$(MSBuildProjectName)</AssemblyName>',
        references: ['../Data/Data.csproj'],
      }),
      'src/Api/Api.csproj': csproj({ sdk: WEB, references: ['../Schema/Schema.csproj'] }),
    });
    expect(found).toMatchObject([{ project: 'src/Schema', startupProject: 'src/Api' }]);
  });

  it('derive by any path, and leave out bases, tests, comments, build output and backups', async () => {
    const found = await find({
      ...app,
      'src/Data/Base.cs':
        'abstract class Store : IdentityDbContext<User> { } class Repository<T> where T : DbContext { } class Wrapper : IAppDbContext { }',
      'src/Data/Tenant.cs':
        'partial class Tenant : Store { } // class Old : DbContext\n class Text { string s = "class Quoted : DbContext {"; }',
      'src/Data/obj/Copy.cs': contextClass('Built'),
      'saved/Migrations/OldModelSnapshot.cs': snapshotOf('Old'),
      [CONFIG]: { efcore: { backup: { location: 'saved' } } },
      'test/T/T.csproj': csproj({
        packages: ['xunit'],
        references: ['../../src/Data/Data.csproj'],
        properties: '<OutputType>Exe</OutputType>',
      }),
      'test/T/Fake.cs': contextClass('FakeContext'),
    });
    expect(found.map(({ name, startupProject }) => `${name} ${startupProject}`).sort()).toEqual([
      'ShopContext src/Api',
      'Tenant src/Api',
    ]);
  });

  it('are found from a snapshot alone', async () => {
    expect(await find({ 'db/Migrations/AModelSnapshot.cs': snapshotOf('A') })).toMatchObject([
      { name: 'A', project: 'db' },
    ]);
  });

  it('start from the app that registers them, never an Aspire host', async () => {
    const other = (sdk) =>
      csproj({
        sdk,
        packages: [DESIGN],
        references: ['../Data/Data.csproj'],
        properties: '<OutputType>Exe</OutputType>',
      });
    const files = {
      ...app,
      'src/A/A.csproj': other('Aspire.AppHost.Sdk/13.0.0'),
      'src/Worker/Worker.csproj': other('Microsoft.NET.Sdk'),
    };
    expect(await find(files)).toMatchObject([{ startupProject: 'src/Api' }]);
    expect(
      await find({ ...files, 'src/Worker/Program.cs': 's.AddDbContextPool<IShop, ShopContext>(o => { });' }),
    ).toMatchObject([{ startupProject: 'src/Worker' }]);
  });
});

describe('options', () => {
  it.each([
    [
      'o.UseNpgsql(c.GetConnectionString("Shop"), n => n.MigrationsHistoryTable("H", "core"))',
      { provider: 'PostgreSQL', connectionStringName: 'Shop', historyTable: { schema: 'core', name: 'H' } },
    ],
    [
      'o.UseSqlServer("name=ConnectionStrings:Main", n => n.MigrationsHistoryTable(HistoryRepository.DefaultTableName, schema: Schemas.Core))',
      {
        provider: 'SqlServer',
        connectionStringName: 'Main',
        historyTable: { schema: 'platform', name: '__EFMigrationsHistory' },
      },
    ],
    ['o.UseMySql(earlier /* , "x") */, v)', { provider: 'MySql', connectionStringName: 'Earlier' }],
    ['o.UseSqlite(c, n => n.MigrationsHistoryTable(Compute()))', { historyTable: null }],
  ])('are read from %s', async (call, expected) => {
    const found = await find({
      ...registered(
        `var earlier = c.GetConnectionString("Earlier"); s.AddDbContext<ShopContext>(o => ${call}); s.AddRedis(c.GetConnectionString("Cache"));`,
      ),
      'src/Data/Schemas.cs':
        'static class Other { const string Core = "no"; } static class Schemas { public const string Core = "platform"; }',
    });
    expect(found).toMatchObject([expected]);
  });

  it('are read from the class, and from Aspire registrations', async () => {
    const files = {
      ...registered('builder.AddNpgsqlDbContext<ShopContext>("shopdb");'),
      'src/Data/ShopContext.cs': contextClass(
        'ShopContext',
        'const string Schema = "core"; void M(ModelBuilder m) => m.HasDefaultSchema(Schema);',
      ),
    };
    expect(await find(files)).toMatchObject([
      { provider: 'PostgreSQL', connectionStringName: 'shopdb', schema: 'core', type: 'core' },
    ]);
  });

  it('leave the history table unknown when a shared helper sets one', async () => {
    const files = {
      ...app,
      'src/Data/Setup.cs': 'static class Setup { void Use(B b, string t) => b.MigrationsHistoryTable(t); }',
    };
    expect(await find(files)).toMatchObject([{ historyTable: null }]);
  });
});

describe('project files', () => {
  it('take central versions, shared properties and imported references', async () => {
    const { projects } = await openWorkspace(
      folderWith({
        ...app,
        'Directory.Build.props':
          '<Project><PropertyGroup><Ef>10.0.1</Ef></PropertyGroup><ItemGroup Condition="$(MSBuildProjectName.EndsWith(\'Tests\'))"><PackageReference Include="xunit" /></ItemGroup></Project>',
        'src/Directory.Build.props': `<Project><Import Project="$([MSBuild]::GetPathOfFileAbove('Directory.Build.props', '$(MSBuildThisFileDirectory)../'))" />
          <ItemGroup Condition="'$(MSBuildProjectName)' != 'Common'"><ProjectReference Include="$(MSBuildThisFileDirectory)Common\\Common.csproj" /></ItemGroup></Project>`,
        'src/Common/Common.csproj': Buffer.from(
          `\uFEFF<?xml version="1.0"?>\r\n<!-- <x> -->${csproj()}`,
          'utf16le',
        ),
        'Directory.Packages.props': `<Project><ItemGroup><PackageVersion Include="${SQLITE.toLowerCase()}" Version="$(Ef)" /></ItemGroup></Project>`,
      }),
    );
    expect(projects).toMatchObject([
      { name: 'Api', kind: 'web' },
      { name: 'Common', references: [], problem: null },
      {
        name: 'Data',
        kind: 'library',
        packages: [{ name: SQLITE, version: '10.0.1' }],
        references: [{ name: 'Common' }],
      },
    ]);
  });

  it("are an error with a line when a context's own cannot be read", async () => {
    await expect(
      find({ ...app, 'src/Data/Data.csproj': '<Project>\n<ItemGroup>\n</Project>' }),
    ).rejects.toThrow(/^src\/Data\/Data\.csproj:3: /);
  });
});

describe('the config', () => {
  const two = { ...app, 'src/Data/Other.cs': contextClass('OtherContext'), 'tools/Cli/Cli.csproj': csproj() };

  it('overrides what is detected, and gives the order', async () => {
    const entry = {
      name: 'ShopContext',
      type: 'store',
      schema: 's',
      migrationsFolder: 'Db',
      startupProject: 'tools\\Cli\\Cli.csproj',
      database: { historyTable: '[s].[H]' },
    };
    expect(
      await find({
        ...two,
        [CONFIG]: {
          EfCore: { Database: { provider: 'postgresql', connectionStringName: 'Main' }, contexts: [entry] },
        },
      }),
    ).toMatchObject([
      {
        type: 'store',
        schema: 's',
        migrationsFolder: 'src/Data/Db',
        startupProject: 'tools/Cli',
        provider: 'PostgreSQL',
        historyTable: { schema: 's', name: 'H' },
      },
      { name: 'OtherContext', connectionStringName: 'Main' },
    ]);
  });

  it('alone lists the contexts under autoDetect: false, also one from a package', async () => {
    const contexts = [{ name: 'Platform.CoreDbContext', projectPath: 'src/Api' }, { name: 'OtherContext' }];
    expect(await find({ ...two, [CONFIG]: { efcore: { autoDetect: false, contexts } } })).toMatchObject([
      { name: 'CoreDbContext', qualifiedName: 'Platform.CoreDbContext', type: 'core', project: 'src/Api' },
      { name: 'OtherContext' },
    ]);
  });

  it('cannot put extensions before core', async () => {
    const contexts = [
      { name: 'ShopContext', type: 'extensions' },
      { name: 'OtherContext', type: 'core' },
    ];
    expect(await find({ ...two, [CONFIG]: { efcore: { contexts } } })).toMatchObject([
      { type: 'core' },
      { type: 'extensions' },
    ]);
  });

  it('warns of a misspelt key and of a context that is not there', async () => {
    const { warnings } = await openWorkspace(
      folderWith({
        ...app,
        [CONFIG]:
          '{ // note\n "efcore": { "crossBranch": { "activeDay": 1, }, "contexts": [{ "name": "Gone" }] } }',
      }),
    );
    expect(warnings).toEqual([
      expect.stringMatching(/crossBranch\.activeDay\. Did you mean activeDays\?/),
      expect.stringContaining('Gone'),
    ]);
  });

  it.each([
    [{ crossBranch: { activeDays: '7' } }, 'efcore.crossBranch.activeDays must be a number'],
    [{ contexts: [{}] }, 'efcore.contexts[0].name must be a string'],
    [{ database: { provider: 'Spreadsheet' } }, 'must be SqlServer, or PostgreSQL'],
    [{ version: 2 }, 'format version 2'],
    [{ contexts: [{ name: 'ShopContext', startupProject: 'nope' }] }, 'startup project nope'],
  ])('refuses %j', async (efcore, message) => {
    await expect(find({ ...app, [CONFIG]: { efcore } })).rejects.toMatchObject({
      code: 'bad-config',
      message: expect.stringContaining(message),
    });
  });
});
