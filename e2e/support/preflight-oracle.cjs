// Has EF Core write the SQL of preflight-cases.cjs, and puts each case to preflight and then to the engine itself.
const { mkdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const EF_10 = [
  ['Microsoft.EntityFrameworkCore.Sqlite', '10.0.15'],
  ['Microsoft.EntityFrameworkCore.SqlServer', '10.0.15'],
  ['Npgsql.EntityFrameworkCore.PostgreSQL', '10.0.3'],
  ['MySql.EntityFrameworkCore', '10.0.12'],
];
const EF_9 = [['Pomelo.EntityFrameworkCore.MySql', '9.0.0']];

const ENGINES = {
  SQLite: { provider: 'Sqlite', packages: EF_10, use: 'UseSqlite()', pick: 0 },
  PostgreSQL: {
    provider: 'PostgreSQL',
    packages: EF_10,
    use: 'UseNpgsql()',
    pick: 1,
    variable: 'EFCORE_TEST_POSTGRES',
  },
  MySQL: {
    provider: 'MySql',
    packages: EF_10,
    use: 'UseMySQL(Environment.GetEnvironmentVariable("EFCORE_TEST_MYSQL"))',
    pick: 2,
    variable: 'EFCORE_TEST_MYSQL',
  },
  MariaDB: {
    provider: 'MySql',
    packages: EF_9,
    use: 'UseMySql(new MariaDbServerVersion("10.11"))',
    pick: 2,
    variable: 'EFCORE_TEST_MARIADB',
  },
  'SQL Server': { provider: 'SqlServer', packages: EF_10, use: 'UseSqlServer()', pick: 0 },
};

const isOn = ({ on }, engine) => on?.includes(engine) ?? true;

const PROGRAM = `
using System.Text.Json;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Migrations.Operations;

var (all, pick, engine) = (new Dictionary<string, Dictionary<string, List<object>>>(), 0, "");
var (options, changes) = (new DbContextOptionsBuilder(), new List<Action<ModelBuilder, EntityTypeBuilder, EntityTypeBuilder>>());
var (written, model) = (new List<object>(), (IModel)null);
string Pick(params string[] texts) => texts[pick];
string Names(string sql) => pick == 2 ? sql.Replace('"', '\`') : sql;
void Engine(string name, int number, DbContextOptionsBuilder given) =>
    (engine, pick, options, all[name]) = (name, number, given.ReplaceService<IModelCacheKeyFactory, NoCache>(), []);
void Case(string name) => (changes, model, written) = ([], null, all[engine][name] = []);
void Migration(Action<ModelBuilder, EntityTypeBuilder, EntityTypeBuilder> change, Action<MigrationBuilder> up, Action<MigrationBuilder> after, Action<List<MigrationOperation>> edit)
{
    changes.Add(change);
    using var context = new Context(options.Options, changes);
    var (next, b) = (context.GetService<IDesignTimeModel>().Model, new MigrationBuilder(context.Database.ProviderName));
    up(b);
    b.Operations.AddRange(context.GetService<IMigrationsModelDiffer>().GetDifferences(model?.GetRelationalModel(), next.GetRelationalModel()));
    after(b);
    edit(b.Operations);
    written.Add(context.GetService<IMigrationsSqlGenerator>().Generate(b.Operations, model = next)
        .Select(command => new { sql = command.CommandText, suppressTransaction = command.TransactionSuppressed }).ToList());
}
CASES
File.WriteAllText("sql.json", JsonSerializer.Serialize(all));

class NoCache : IModelCacheKeyFactory
{
    public object Create(DbContext context, bool designTime) => (context.ContextId, designTime);
}

class Context(DbContextOptions options, List<Action<ModelBuilder, EntityTypeBuilder, EntityTypeBuilder>> changes) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder m)
    {
        var (u, o) = (m.Entity("Users"), m.Entity("Orders"));
        u.Property<int>("Id");
        u.Property<string>("Name").HasMaxLength(50);
        u.Property<string>("Email").HasMaxLength(50);
        u.Property<string>("Code").HasMaxLength(20);
        u.Property<int?>("Age");
        u.Property<decimal?>("Score").HasPrecision(10, 3);
        o.Property<int>("Id");
        o.Property<int?>("UserId");
        o.Property<int?>("Total");
        foreach (var change in changes) change(m, u, o);
    }
}`;

function callsOf([name, { before = '', migrations }]) {
  const calls = [before, ...migrations].map((migration) => {
    const {
      model = '',
      up = '',
      after = '',
      edit = '',
    } = typeof migration === 'string' ? { model: migration } : migration;
    return `Migration((m, u, o) => { ${model} }, b => { ${up} }, b => { ${after} }, ops => { ${edit} });`;
  });
  return [`Case(${JSON.stringify(name)});`, ...calls].join('\n');
}

/** Writes a program for each version of EF Core, and gives their folders. Each writes sql.json: by engine and case, the commands of each migration. */
function writePrograms(root, cases, engines, isWanted = () => true) {
  return [EF_10, EF_9].flatMap((packages, at) => {
    const own = engines.filter((engine) => ENGINES[engine].packages === packages);
    if (own.length === 0) return [];
    const folder = join(root, `ef${at}`);
    const calls = own.flatMap((engine) => [
      `Engine("${engine}", ${ENGINES[engine].pick}, new DbContextOptionsBuilder().${ENGINES[engine].use});`,
      ...Object.entries(cases)
        .filter(([name, each]) => isOn(each, engine) && isWanted(engine, name))
        .map(callsOf),
    ]);
    const references = packages.map(
      ([name, version]) => `<PackageReference Include="${name}" Version="${version}" />`,
    );
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, 'Program.cs'),
      PROGRAM.replace('CASES', () => calls.join('\n')),
    );
    writeFileSync(
      join(folder, 'Cases.csproj'),
      `<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup><OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings><NuGetAudit>false</NuGetAudit></PropertyGroup><ItemGroup>${references.join('')}</ItemGroup></Project>`,
    );
    return [folder];
  });
}

const forEngine = (value, engine) => (value?.all === undefined ? value : (value[engine] ?? value.all));

function statementsOf({ sql, ...tables }, engine) {
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  const inserts = Object.entries(tables).flatMap(([table, rows]) =>
    rows.map((given, at) => {
      const row = { Id: at + 1, ...given };
      return `INSERT INTO "${table}" ("${Object.keys(row).join('", "')}") VALUES (${Object.values(row).map(literal).join(', ')})`;
    }),
  );
  return [...inserts, forEngine(sql, engine) ?? []]
    .flat()
    .map((text) => (ENGINES[engine].pick === 2 ? text.replaceAll('"', '`') : text));
}

/** Runs migrations as EF Core does, and gives what the engine said when it refused one. */
async function replay(driver, engine, migrations) {
  let refusal = null;
  await driver.withConnection(async (run) => {
    if (engine === 'SQLite') await run('PRAGMA foreign_keys = 1');
    try {
      for (const steps of migrations) {
        let isOpen = false;
        for (const { sql, suppressTransaction } of steps) {
          if (isOpen === suppressTransaction) await run(isOpen ? 'COMMIT' : 'BEGIN');
          isOpen = !suppressTransaction;
          await run(sql);
        }
        if (isOpen) await run('COMMIT');
      }
    } catch (error) {
      refusal = error.message;
    }
  });
  return refusal;
}

const wordOf = ({ fails, message }) =>
  fails ? 'FAILS ' : message.startsWith('Cannot tell') ? 'unsure ' : '';

/** Fills an empty database with a twin's rows. `product` has `walkOf` and `findingsOf`. */
async function judge(product, database, engine, [first, ...migrations], [rows, expected]) {
  const { driver, provider, name } = database;
  const setUp = await replay(driver, engine, [
    first,
    statementsOf(rows, engine).map((sql) => ({ sql, suppressTransaction: true })),
  ]);
  if (setUp !== null) throw new Error(setUp);
  const select = (queries, options = { asApp: true }) => driver.select(queries, options);
  const walk = await product.walkOf(provider, select, name, null);
  const plan = migrations.map((steps, at) => ({ id: `M${at + 1}`, down: false, steps }));
  const findings = await product.findingsOf(walk, select, plan, null, {
    sideBySide: engine === 'SQLite' ? undefined : select,
  });
  const counted = findings.filter(({ rows: count }) => count !== null);
  const shown = counted.length > 0 ? await select(counted.map(({ query }) => query)) : [];
  return {
    findings,
    said: findings
      .filter(({ check }) => check !== 'locks')
      .map((finding) => `${wordOf(finding)}${finding.check} ${finding.rows}`),
    expected: forEngine(expected, engine),
    queriesShowRows: counted.every((finding, at) => shown[at].length === finding.rows),
    refusal: await replay(driver, engine, migrations),
  };
}

/** Leaves a database empty, sooner than making another. */
async function empty({ driver }, engine) {
  if (engine === 'PostgreSQL')
    return driver.runBatches(['DROP SCHEMA public CASCADE; CREATE SCHEMA public'], false);
  await driver.drop();
  return driver.create();
}

module.exports = { ENGINES, empty, isOn, judge, writePrograms };
