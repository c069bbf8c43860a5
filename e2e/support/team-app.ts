import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { PROVIDERS } from './providers';
import { commit, efcore, efcoreJson, newFolder, read, run, write } from './run';
import { design, project, reference } from './store';
import { Team } from './team';

const USE = { SQLite: 'UseSqlite', PostgreSQL: 'UseNpgsql' };

/** Its model is in the Designers alone. */
const program = (provider) => `using Microsoft.EntityFrameworkCore;
namespace Shop;
public class ShopContext : DbContext
{
    protected override void OnConfiguring(DbContextOptionsBuilder options) => options.${USE[provider]}(Program.Connection);
}
public static class Program
{
    public static string Connection => Environment.GetEnvironmentVariable("SHOP") ?? "Data Source=shop.db";
    public static void Main() { }
}
`;

/** A team whose project can be built. EF Core writes its migrations with no build, so a test pays only for its commands. */
export class TeamApp extends Team {
  static create(scaffold, provider: keyof typeof USE) {
    const app = new TeamApp(scaffold, newFolder());
    const own =
      provider === 'SQLite'
        ? reference('Microsoft.EntityFrameworkCore.Sqlite', '10.0.15')
        : reference(...(PROVIDERS.PostgreSQL.reference as [string, string]));
    app.git('init', '--quiet', '--initial-branch', 'develop');
    write(app.root, '.gitignore', 'bin/\nobj/\n*.db*\n.claude/\n');
    write(
      app.root,
      'data/Data.csproj',
      project(
        '',
        [own, reference('Microsoft.EntityFrameworkCore.Relational', '10.0.15'), design('10.0.15')],
        '<OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings><UseAppHost>false</UseAppHost>',
      ),
    );
    write(app.root, 'data/Program.cs', program(provider));
    return app;
  }

  /** Puts statements at the end of `Up()` and at the start of `Down()`. */
  extend(id, up, down = '') {
    const path = `data/Migrations/${id}.cs`;
    write(
      this.root,
      path,
      read(this.root, path).replace(
        /( {8}\}\s+\/\/\/ <inheritdoc \/>\s+protected override void Down.*\s+\{)/,
        (between) => `${up}\n${between}\n${down}`,
      ),
    );
  }

  commit() {
    commit(this.root);
  }

  forgetBackups() {
    rmSync(join(this.root, '.claude'), { recursive: true, force: true });
  }

  build() {
    run(this.root, 'dotnet', ['build', 'data']);
  }

  /** Commands for which the app has that database as its own. */
  using(database) {
    const env = { SHOP: database.connection };
    return {
      env,
      json: (...args) => efcoreJson(this.root, args, env),
      text: (...args) => efcore(this.root, args, env),
    };
  }
}

export const sql = (text) => `migrationBuilder.Sql(${JSON.stringify(text)});`;
