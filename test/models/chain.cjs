// A project whose model is data, with any number of migrations that EF Core writes on one build.
const { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { execFileSync } = require('node:child_process');

const models = __dirname;

const FACTORY = `using System.Text.Json;
namespace Shop;
public static class Features { public static readonly Dictionary<string, Action<Microsoft.EntityFrameworkCore.ModelBuilder>> All = []; }
public class Factory : Microsoft.EntityFrameworkCore.Design.IDesignTimeDbContextFactory<ShopContext>
{
    public ShopContext CreateDbContext(string[] args) =>
        new(JsonSerializer.Deserialize<Dictionary<string, EntitySpec>>(File.ReadAllText("model.json"), JsonSerializerOptions.Web)!);
}
`;

/**
 * Writes the project into `root`/data. `provider` has the EF Core version, the package and the `Use...` call.
 * Each step is `{ name, change(model), edit(code) }`. Gives the ids.
 */
function writeChain(root, { ef, reference: [name, version], use }, steps) {
  const data = join(root, 'data');
  const edit = (path, change) =>
    writeFileSync(join(root, path), change(readFileSync(join(root, path), 'utf8')));
  mkdirSync(join(data, 'Migrations'), { recursive: true });
  for (const file of ['Directory.Build.props', '.config'])
    cpSync(join(models, file), join(root, file), { recursive: true });
  for (const file of ['Program.cs', 'ShopContext.cs'])
    cpSync(join(models, 'scaffolder', file), join(data, file));
  const packages = [
    [name, version],
    ['Microsoft.EntityFrameworkCore.Design', ef],
    ['Microsoft.EntityFrameworkCore.Relational', ef],
  ];
  const references = packages
    .map(([id, wanted]) => `<PackageReference Include="${id}" Version="${wanted}" />`)
    .join('');
  const settings = '<OutputType>Exe</OutputType><RootNamespace>Shop</RootNamespace><NoWarn>EF1001</NoWarn>';
  writeFileSync(
    join(data, 'Data.csproj'),
    `<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup>${settings}</PropertyGroup><ItemGroup>${references}</ItemGroup></Project>`,
  );
  writeFileSync(join(data, 'Factory.cs'), FACTORY);
  writeFileSync(join(root, '.gitignore'), 'bin\nobj\nefcore_test_*\n');
  edit('.config/dotnet-tools.json', (text) => text.replace(/\d+\.\d+\.\d+/, ef));
  edit('data/ShopContext.cs', (text) =>
    text.replace(
      /IsSqlite \? .*UseNpgsql\("[^"]*"\)/,
      `options.${use.replace('connection', use.includes('Sqlite') ? '""' : '"Database=none"').replace(/,$/, '')})`,
    ),
  );

  let model = {};
  const requests = steps.map(({ name: own, change = () => undefined }, at) => {
    const before = model;
    model = structuredClone(model);
    change(model);
    return {
      id: `${new Date(Date.UTC(2026, 0, 1, 0, at)).toISOString().replace(/\D/g, '').slice(0, 14)}_${own}`,
      before,
      after: model,
    };
  });
  const input = requests.map((request) => JSON.stringify(request)).join('\n');
  const stdout = execFileSync('dotnet', ['run', '--verbosity', 'quiet'], {
    cwd: data,
    input,
    maxBuffer: 1e9,
    encoding: 'utf8',
  });
  stdout
    .split(/\r?\n/)
    .filter((line) => line.startsWith('{'))
    .forEach((line, at) => {
      const { error, migration, designer, snapshot } = JSON.parse(line);
      if (error) throw new Error(`EF Core refused step ${at}: ${error}`);
      const file = (path, text) => writeFileSync(join(data, 'Migrations', path), text);
      file(`${requests[at].id}.cs`, steps[at].edit?.(migration) ?? migration);
      file(`${requests[at].id}.Designer.cs`, designer);
      file('ShopContextModelSnapshot.cs', snapshot);
    });
  writeFileSync(join(data, 'model.json'), JSON.stringify(model));
  rmSync(join(data, 'Program.cs'));
  edit('data/Data.csproj', (text) => text.replace('<OutputType>Exe</OutputType>', ''));
  return requests.map(({ id }) => id);
}

/** An `edit` that puts SQL at the end of Up(). */
const withSql =
  (...statements) =>
  (code) =>
    code.replace(/(?= {8}\}\s+\/\/\/ <inheritdoc \/>\s+protected override void Down)/, () =>
      statements.map((sql) => `            migrationBuilder.Sql(${JSON.stringify(sql)});\n`).join(''),
    );

module.exports = { withSql, writeChain };
