import { contextClass, csproj, DESIGN, folderWith, snapshotOf, SQLITE, WEB } from '../../test/fixtures';
import { openWorkspace } from './workspace';

const CONFIG = '.claude/gitflow/config.json';
const NPGSQL = 'Npgsql.EntityFrameworkCore.PostgreSQL';
const open = (files) => openWorkspace(folderWith(files));
const shopIn = async (files) => (await open(files)).contexts.find(({ name }) => name === 'ShopContext');
const namesIn = async (files) => (await open(files)).contexts.map(({ name }) => name).sort();

/** A project in `folder`, named after it, that references the projects in other folders. */
const project = (folder, { references = [], ...rest } = {}, code = '') => {
  const file = (path) => `${path}/${path.split('/').at(-1)}.csproj`;
  const up = '../'.repeat(folder.split('/').length);
  return {
    [file(folder)]: csproj({ ...rest, references: references.map((path) => up + file(path)) }),
    [`${folder}/Code.cs`]: code,
  };
};
const web = (folder, options = {}, code = '') =>
  project(folder, { sdk: WEB, packages: [DESIGN], references: ['Data'], ...options }, code);
const data = (code = '', options = {}) => ({
  ...project('Data', { packages: [SQLITE], ...options }, code),
  'Data/Shop.cs': contextClass('ShopContext'),
});
const factory = (body = '') =>
  `class Maker : IDesignTimeDbContextFactory<ShopContext> { ShopContext CreateDbContext(string[] args) { ${body} } }`;
const REGISTER = 's.AddDbContext<ShopContext>(o => o.UseSqlite(c));';

describe('a class that is no context', () => {
  it.each([
    ['a base in the workspace', 'class StoreDbContext : IStore { } class ReadDbContext : StoreDbContext { }'],
    [
      'a DbContext of its own',
      'namespace Own; class Plain { } class FileDbContext : Plain { } class Read : FileDbContext { }',
    ],
    ["a package's MongoDB base", 'class ReadDbContext : AcmeMongoDbContext { }'],
    ['MongoDB collections', 'class Read : AcmeDbContext { IMongoCollection<Item> Items { get; } }'],
    ['Entity Framework 6', 'class Old : DbContext { void OnModelCreating(DbModelBuilder b) { } }'],
  ])('is left out, with %s', async (_, code) => {
    const app = web('Api', {}, 's.AddMongoDbContext<ReadDbContext>();');
    expect(await namesIn({ ...data(code), ...app })).toEqual(['ShopContext']);
  });

  it.each([
    [[], 'class Read : AcmeDbContext { }', false],
    [[SQLITE], 'class IMSContext : DbContext { } class Read : IMSContext { }', true],
    [['EntityFramework'], 'class Read : DbContext { DbSet<A> A { get; } }', false],
    [['Acme.Platform'], 'class Read : AcmeDbContext { }', true],
    [['Acme.Platform', 'Dapper'], 'class Read : DbContext { }', true],
    [['MongoDB.Driver'], 'class Read(DbContextOptions o) : MongoDbContext(o);', true],
    [
      [SQLITE],
      'class DbContext : Microsoft.EntityFrameworkCore.DbContext { } class Read : DbContext { }',
      true,
    ],
    [
      [SQLITE],
      'partial class ADbContext : IAudit { } partial class ADbContext : DbContext { } class Read : ADbContext { }',
      true,
    ],
  ])('with the packages %j, %s is one: %s', async (packages, code, expected) => {
    expect((await namesIn(project('Other', { packages }, code))).includes('Read')).toBe(expected);
  });

  const derived = 'class OnPostgres : ShopContext { } class OnSqlite : ShopContext { }';

  it('may be a base that is only a service type, or in a health check', async () => {
    const code =
      's.AddDbContext<ShopContext, OnSqlite>(); s.AddHealthChecks().AddDbContextCheck<ShopContext>();';
    expect(await namesIn({ ...data(derived), ...web('Api', {}, code) })).toEqual(['OnPostgres', 'OnSqlite']);
  });

  it('may be a registered base whose migrations are those of a class for each provider', async () => {
    const files = {
      ...data(derived),
      ...web('Api', {}, REGISTER),
      'Data/P/OnPostgresModelSnapshot.cs': snapshotOf('OnPostgres', 'Postgres'),
    };
    expect(await namesIn(files)).toContain('ShopContext');
    expect(await namesIn({ ...files, 'Data/S/OnSqliteModelSnapshot.cs': snapshotOf('OnSqlite') })).toEqual([
      'OnPostgres',
      'OnSqlite',
    ]);
  });

  it('is not a base that is registered with a factory class', async () => {
    const app = web('Api', {}, 's.AddDbContextFactory<ShopContext, ShopFactory>();');
    expect(await namesIn({ ...data(derived), ...app })).toContain('ShopContext');
  });

  it.each([
    ['bench/Speed', []],
    ['Shop.IntegrationTests.Host', []],
    ['Speed', ['BenchmarkDotNet']],
  ])('may be in %s, and then does not make a base of the real one', async (folder, packages) => {
    const rig = project(folder, { packages, references: ['Data'] }, 'class Fast : ShopContext { }');
    expect(await namesIn({ ...data(), ...rig })).toEqual(['ShopContext']);
  });

  it('is not one in a module called Tests that an app uses, or in a sample', async () => {
    const files = {
      ...data(),
      ...project('Lab.Tests', { packages: [SQLITE] }, contextClass('LabContext')),
      ...web('samples/Blog', {}, contextClass('BlogContext')),
      ...web('Api', { references: ['Data', 'Lab.Tests'] }),
    };
    expect(await namesIn(files)).toEqual(['BlogContext', 'LabContext', 'ShopContext']);
  });

  it("leaves a real context's type as it was beside it", async () => {
    expect(await open(data('class ShopDbContext : MongoDbContext { }'))).toMatchObject({
      contexts: [{ type: 'shopcontext' }],
    });
  });

  it('is one when the config lists it, with a warning', async () => {
    const { contexts, warnings } = await open({
      ...data('class Read : MongoDbContext { }'),
      [CONFIG]: { efcore: { contexts: [{ name: 'Read' }] } },
    });
    expect(contexts).toHaveLength(2);
    expect(warnings).toEqual([expect.stringContaining('Read, which does not seem to be an EF Core context')]);
  });
});

describe('the startup project', () => {
  const startupIn = async (files) => (await shopIn(files)).startupProject.folder;
  const selfStarting = data(factory(), { packages: [SQLITE, DESIGN] });

  it.each([
    ['Tests/Host', [DESIGN]],
    ['Acme.E2ETests.Client.Server', [DESIGN]],
    ['Acme.Benchmarks', [DESIGN]],
    ['Rig', [DESIGN, 'Microsoft.AspNetCore.TestHost']],
    ['examples/Blog', [DESIGN]],
  ])('is not %s', async (folder, packages) => {
    const other = web(folder, { packages }, REGISTER);
    expect(await startupIn({ ...data(), ...other, ...web('Web', { packages: [] }) })).toBe('Web');
    expect(await startupIn({ ...selfStarting, ...other })).toBe('Data');
  });

  it.each(['examples/Blog', 'TestApp', 'PaymentGateway'])(
    'is %s when nothing else makes the context',
    async (folder) => {
      expect(await startupIn({ ...data(), ...web(folder, {}, REGISTER) })).toBe(folder);
    },
  );

  it('may be an app called Demo, or be in a folder of tests with its library', async () => {
    expect(await startupIn({ ...selfStarting, ...web('Demo') })).toBe('Demo');
    const nested = Object.entries({ ...data(), ...web('Api') }).map(([path, text]) => [
      `tests/${path}`,
      text,
    ]);
    expect(await startupIn(Object.fromEntries(nested))).toBe('tests/Api');
  });

  it.each([
    ['ApiGateway', {}],
    ['Edge', { packages: [DESIGN, 'Yarp.ReverseProxy'] }],
    ['Edge', { references: ['Data', 'Shop', 'Users'] }],
  ])('is not the gateway %s, %j', async (folder, options) => {
    const services = { ...web('Shop', { packages: [] }), ...web('Users', { references: [] }) };
    expect(await startupIn({ ...data(), ...services, ...web(folder, options) })).toBe('Shop');
  });

  it("is the app that calls the library's registration, by any number of steps", async () => {
    const files = {
      ...data(`static class Setup { public static S AddStore(this S s) { ${REGISTER} return s; } }`),
      ...project(
        'Module',
        { references: ['Data'] },
        'static class M { static S AddShop<T>(this S s) => s.AddStore(); }',
      ),
      ...web('Admin', { references: ['Data', 'Module'] }, '// s.AddStore();'),
      ...web('Store', { references: ['Module'], packages: [] }, 's.AddShop<int>();'),
    };
    expect(await startupIn(files)).toBe('Store');
  });
});

describe('the project that is built', () => {
  const library = (code, properties = '') => data(code, { packages: [SQLITE, DESIGN], properties });
  const builtIn = async (files, app = '') => {
    const { startupProject, designTimeProject } = await shopIn({
      ...web('Api', {}, REGISTER + app),
      ...files,
    });
    expect(startupProject.name).toBe('Api');
    return designTimeProject.name;
  };

  it.each([
    factory(),
    factory('b.SetBasePath(Directory.GetCurrentDirectory()).AddJsonFile("appsettings.json");'),
    'abstract class Root<T> : IDesignTimeDbContextFactory<T> { } class Mid<T> : Root<T> { } class Maker : Mid<ShopContext>;',
    'class Maker : DesignTimeDbContextFactoryBase<ShopContext> { }',
  ])('is the library with %s', async (code) => {
    expect(await builtIn(library(code))).toBe('Data');
  });

  it.each([
    ['no factory', library('')],
    ['only an abstract one', library(`abstract ${factory()}`)],
    ['no Design package', data(factory())],
    [
      '.NET Standard',
      library(factory(), '<TargetFrameworks>netstandard2.0;netstandard2.1</TargetFrameworks>'),
    ],
    ['the base directory', library(factory('b.SetBasePath(AppContext.BaseDirectory);'))],
    ['no base path', library(factory('b.AddJsonFile("appsettings.json");'))],
    ['the entry assembly', library(factory('b.AddUserSecrets(Assembly.GetEntryAssembly());'))],
    [
      'a helper that reads the output folder',
      {
        ...library(factory('Settings.Load();')),
        'Data/S.cs': 'class Settings { C Load() => b.AddJsonFile("a.json"); }',
      },
    ],
    ['a factory in the app', library(factory()), factory()],
    ['design-time services in the app', library(factory()), 'class Own : IDesignTimeServices { }'],
  ])('is the app with %s', async (_, files, app = '') => {
    expect(await builtIn(files, app)).toBe('Api');
  });

  it('is a project of migrations, unless the app would not see its factory and has options of its own', async () => {
    const schema = (code) => ({
      ...project('Schema', { packages: [DESIGN], references: ['Data'] }, code),
      'Schema/ShopContextModelSnapshot.cs': snapshotOf('ShopContext'),
    });
    const app = (code) => web('Api', { references: ['Schema'] }, code);
    expect(await builtIn({ ...data(factory()), ...schema(''), ...app(REGISTER) })).toBe('Schema');
    expect(await builtIn({ ...data(), ...schema(factory()), ...app('') })).toBe('Schema');
    expect(await builtIn({ ...data(), ...schema(factory()), ...app(REGISTER) })).toBe('Api');
  });
});

describe('what is not certain', () => {
  const registered = (code, library = '') => shopIn({ ...data(library), ...web('Api', {}, code) });
  const add = (body) => `s.AddDbContext<ShopContext>(o => { ${body} });`;
  const read = (name) => `c.GetConnectionString("${name}")`;

  it.each([
    add('\n#if PG\no.UseNpgsql(c);\n#endif\n'),
    `#if DEBUG\n${REGISTER}\n#endif`,
    `if (dev) ${REGISTER} else ${add('o.UseNpgsql(c);')}`,
    add('if (dev) o.UseSqlite(c); else o.UseOracle(c);'),
    add('o.UseOracle(c);'),
  ])('is the provider in %s', async (code) => {
    expect(await registered(code)).toMatchObject({ provider: null });
  });

  it("is the provider of an Oracle snapshot, whatever its column types and the app's registration", async () => {
    const snapshot = `[DbContext(typeof(ShopContext))] class S : ModelSnapshot { void B() {
      OracleModelBuilderExtensions.UseIdentityColumns(m); b.Property<int>("N").HasColumnType("INTEGER"); } }`;
    const files = { ...data(), ...web('Api', {}, REGISTER), 'Data/ShopContextModelSnapshot.cs': snapshot };
    expect(await shopIn(files)).toMatchObject({ provider: null });
  });

  it('is the provider of an app that references one project for each', async () => {
    const files = {
      ...data('', { packages: [] }),
      ...project('A', { packages: [NPGSQL] }),
      ...project('B', { packages: [SQLITE] }),
      ...web('Api', { references: ['Data', 'A', 'B'] }),
    };
    expect(await shopIn(files)).toMatchObject({ provider: null });
  });

  it.each([
    [add(`o.UseSqlite(dev ? ${read('A')} : ${read('B')});`)],
    [`var cs = ${read('A')}; if (dev) cs = ${read('B')}; ${add('o.UseSqlite(cs);')}`],
    [`if (dev) ${add(`o.UseSqlite(${read('A')});`)} else ${add(`o.UseSqlite(${read('B')});`)}`],
    [`class P { void A() { var cs = ${read('Jobs')}; } void B(string cs) { ${add('o.UseSqlite(cs);')} } }`],
    [add('o.UseSqlite(c.GetConnectionString(name));'), 'class X { void M() { var name = "Other"; } }'],
    [add('o.UseSqlite(c[$"ConnectionStrings:{tenant}"]);')],
    [
      's.AddOwnDbContext<ShopContext>("Shop");',
      'static class E { static void AddOwnDbContext<T>(this S s, string n) => c.GetConnectionString(n.Kebab()); }',
    ],
  ])('is the connection in %s', async (code, library = '') => {
    expect(await registered(code, library)).toMatchObject({
      connectionStringName: 'DefaultConnection',
      connectionKeyFrom: 'default',
    });
  });

  it.each([
    [`var cs = ${read('Shop')} ?? ${read('B')}; ${add(`if (${read('B')} != null) Log(); o.UseSqlite(cs);`)}`],
    [`var a = ${read('Shop')}; var b = new Builder(a); ${add('o.UseSqlite(b.ConnectionString);')}`],
    [add(`o.UseCache(${read('Redis')}).UseSqlite(${read('Shop')});`)],
    [
      add(
        `var cs = ${read('Shop')}; if (cs is null) throw new E("ConnectionStrings:Shop is missing"); o.UseSqlite(cs);`,
      ),
    ],
    [`s.UseStore<ShopContext>(o => o.UseSqlite(${read('Shop')}));`],
    [
      's.AddOwnDbContext<ShopContext>(true, "Shop");',
      'static class E { static void AddOwnDbContext<T>(this S s, bool b, string n = "") => c.GetConnectionString(n); }',
    ],
  ])('is not the connection in %s', async (code, library = '') => {
    expect(await registered(code, library)).toMatchObject({
      connectionStringName: 'Shop',
      connectionKeyFrom: 'code',
    });
  });

  it('is the history table that a generic helper sets', async () => {
    const helper =
      'void Add<T>() => s.AddDbContext<T>(o => o.UseSqlite(c, x => x.MigrationsHistoryTable("H")));';
    expect(await registered('', helper)).toMatchObject({ historyTable: null });
  });
});
