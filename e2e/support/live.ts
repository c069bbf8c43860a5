import { execa } from 'execa';
import { PROVIDERS } from './providers';
import { BIN, commit, environment, SHORT_LIVED } from './run';
import { DATABASES, reference, Store } from './store';

export const INITIAL = '20250101000000_Initial';
export const CHANGE = '20250201000000_Change';

const MODEL = `protected override void BuildTargetModel(ModelBuilder model) => model.Entity("Item", item => {
  item.Property<int>("Id"); item.Property<string>("Name"); item.Property<int>("Price"); item.HasKey("Id"); item.ToTable("Items");
});`;

const MIGRATIONS = `using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
namespace Store.Data;
[DbContext(typeof(StoreContext)), Migration("ID")]
public class NAME : Migration {
  ${MODEL}
  BODY
}`;

const INITIAL_BODY = `protected override void Up(MigrationBuilder b) => b.CreateTable("Items",
    t => new { Id = t.Column<int>(nullable: false), Name = t.Column<string>(maxLength: 50, nullable: true), Price = t.Column<int>(nullable: false) },
    constraints: t => t.PrimaryKey("PK_Items", x => x.Id));
  protected override void Down(MigrationBuilder b) => b.DropTable("Items");`;

const CHANGE_BODY = `protected override void Up(MigrationBuilder b) => Play(b, "UP");
  protected override void Down(MigrationBuilder b) => Play(b, "DOWN");
  static void Play(MigrationBuilder b, string variable) {
    foreach (var line in (Environment.GetEnvironmentVariable(variable) ?? "").Split('\\n', StringSplitOptions.RemoveEmptyEntries))
      if (line == "rebuild") b.AlterColumn<string>("Name", "Items", nullable: true, oldClrType: typeof(string));
      else b.Sql(line.TrimStart('!'), suppressTransaction: line[0] == '!');
  }`;

const SET_UP = `var connection = builder.Configuration.GetConnectionString("Store") ?? "";
string? Asked(string name) => Environment.GetEnvironmentVariable(name);
builder.Services.AddDbContext<StoreContext>(options => {
  if (connection.StartsWith("Host")) options.UseNpgsql(connection, own => own.EnableRetryOnFailure());
  else if (connection.StartsWith("Server")) options.UseMySQL(connection);
  else options.UseSqlite(connection);
  if (Asked("SPY") is { } file) options.AddInterceptors(new Spy(file)).UseSeeding((_, changed) => File.AppendAllText(file, $"seeded {changed}\\n"));
  if (Asked("OWN_EXECUTOR") is not null) options.ReplaceService<Microsoft.EntityFrameworkCore.Migrations.IMigrationCommandExecutor, Executor>();
});`;

const HELPERS = `#pragma warning disable EF1001
using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;
class Spy(string file) : DbCommandInterceptor {
  public override InterceptionResult<int> NonQueryExecuting(DbCommand command, CommandEventData data, InterceptionResult<int> result) {
    File.AppendAllText(file, $"{data.CommandSource} {command.CommandTimeout} {command.CommandText.Trim()}\\n");
    return result;
  }
}
class Executor(Microsoft.EntityFrameworkCore.Storage.IExecutionStrategy strategy)
  : Microsoft.EntityFrameworkCore.Migrations.Internal.MigrationCommandExecutor(strategy);`;

/** What `Change` does, a command to a line. `!` suppresses the transaction, and `rebuild` alters a column. */
export const change = (up: string[], down: string[] = []) => ({ UP: up.join('\n'), DOWN: down.join('\n') });

/** One build for three providers, whose second migration takes its SQL from the environment. */
export class LiveStore extends Store {
  constructor() {
    super('SQLite');
    const others = ['PostgreSQL', 'MySQL'].map((name) =>
      reference(...(PROVIDERS[name].reference as [string, string])),
    );
    this.edit('data/Store.Data.csproj', '<ItemGroup>', `<ItemGroup>${others.join('')}`);
    const migration = (id, body) =>
      MIGRATIONS.replace('ID', id).replace('NAME', id.slice(15)).replace('BODY', body);
    this.write({
      [`data/Migrations/${INITIAL}.cs`]: migration(INITIAL, INITIAL_BODY),
      [`data/Migrations/${CHANGE}.cs`]: migration(CHANGE, CHANGE_BODY),
      'api/Helpers.cs': HELPERS,
    });
    this.program(SET_UP);
    commit(this.root);
    this.dotnet('build', 'api');
  }

  argsFor({ connection }, ...args) {
    return ['deploy', '--no-build', '--connection', connection, ...args];
  }

  deploy(database, env, ...args) {
    return this.json(this.argsFor(database, ...args), env);
  }

  /** A deploy that runs beside the test. `says` waits for a line of its progress. */
  begin(database, env, ...args) {
    const child = execa(
      process.execPath,
      [...SHORT_LIVED, BIN, ...this.argsFor(database, '--json', ...args)],
      {
        cwd: this.root,
        env: environment(env),
        extendEnv: false,
        reject: false,
        stdin: 'ignore',
        timeout: 120_000,
      },
    );
    let log = '';
    child.stderr.on('data', (chunk) => (log += chunk));
    const says = (pattern) =>
      new Promise<void>((done, fail) => {
        const look = () => pattern.test(log) && done();
        child.stderr.on('data', look);
        look();
        void child.then(({ stdout }) => fail(new Error(`It never said ${pattern}:\n${log}\n${stdout}`)));
      });
    const result = child.then(({ exitCode, stdout }) => ({ exitCode, log, ...JSON.parse(stdout || '{}') }));
    return { says, result, kill: (signal) => child.kill(signal) };
  }
}

/** A database with two items, at `Initial` or with `ids` in its history. */
export async function stocked(provider, ids = [INITIAL]) {
  const database = DATABASES[provider]();
  for (const sql of [
    'CREATE TABLE "Items" ("Id" integer NOT NULL PRIMARY KEY, "Name" varchar(50), "Price" integer NOT NULL)',
    `INSERT INTO "Items" VALUES (1, 'kettle', 5), (2, 'kettle', 7)`,
    'CREATE TABLE "__EFMigrationsHistory" ("MigrationId" varchar(150) NOT NULL PRIMARY KEY, "ProductVersion" varchar(32) NOT NULL)',
    ...ids.map((id) => `INSERT INTO "__EFMigrationsHistory" VALUES ('${id}', '10.0.15')`),
  ])
    await database.run(sql);
  const column = async (sql) => (await database.rows(sql)).map((row) => Object.values(row)[0]);
  return {
    ...database,
    column,
    /** The prices, the history, and the tables that are not EF Core's. */
    state: async () => ({
      prices: await column('SELECT "Price" FROM "Items" ORDER BY "Id"'),
      history: await column('SELECT "MigrationId" FROM "__EFMigrationsHistory" ORDER BY 1'),
      tables: (await database.tables()).filter((name) => name !== '__EFMigrationsHistory'),
    }),
  };
}
