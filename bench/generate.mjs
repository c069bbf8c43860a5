// Generates a repository of a given size, with files that are laid out as EF Core lays them out.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { execaSync } from 'execa';

const property = (name) =>
  `                    b.Property<string>("${name}")\n                        .HasColumnType("text");\n\n`;

function entity(table, columns) {
  return `            modelBuilder.Entity("Shop.Table${table}", b =>
                {
                    b.Property<int>("Id")
                        .HasColumnType("integer");

${columns.map(property).join('')}                    b.HasKey("Id");

                    b.ToTable("Table${table}");
                });\n`;
}

function modelFile(head, method, blocks) {
  return `using Microsoft.EntityFrameworkCore;\n\nnamespace Shop.Migrations\n{\n    [DbContext(typeof(ShopContext))]\n    ${head}\n    {
        protected override void ${method}(ModelBuilder modelBuilder)
        {
            modelBuilder.HasAnnotation("ProductVersion", "10.0.0");\n\n${blocks.join('\n')}        }\n    }\n}\n`;
}

function migrationFiles(number, table, blocks) {
  const name = `Add${number}`;
  const id = `${20200000000000 + number}_${name}`;
  const step = `migrationBuilder.AddColumn<string>(name: "${name}", table: "Table${table}", type: "text", nullable: true);`;
  return {
    [`${id}.cs`]: `partial class ${name} : Migration\n{\n    protected override void Up(MigrationBuilder migrationBuilder)\n    {\n        ${step}\n    }\n}\n`,
    [`${id}.Designer.cs`]: modelFile(
      `[Migration("${id}")]\n    partial class ${name}`,
      'BuildTargetModel',
      blocks,
    ),
  };
}

/** One branch in ten has a migration, about as in large public repositories. */
export async function generateRepository(cwd, { branches, tables, migrations }) {
  execaSync('git', ['init', '--quiet', '--initial-branch', 'develop'], { cwd });
  const importer = spawn('git', ['fast-import', '--quiet'], { cwd, stdio: ['pipe', 'inherit', 'inherit'] });
  const send = async (text) => importer.stdin.write(text) || once(importer.stdin, 'drain');
  const begin = (branch, from = '') =>
    send(
      `commit refs/heads/${branch}\ncommitter Bench <bench@example.com> ${Math.floor(Date.now() / 1000)} +0000\ndata 0\n${from}`,
    );
  const add = async (files, folder = 'data/Migrations/') => {
    for (const [path, text] of Object.entries(files))
      await send(`M 100644 inline ${folder}${path}\ndata ${text.length}\n${text}\n`);
  };
  const snapshot = (blocks) => ({
    'ShopContextModelSnapshot.cs': modelFile(
      'partial class ShopContextModelSnapshot : ModelSnapshot',
      'BuildModel',
      blocks,
    ),
  });

  const columns = Array.from({ length: tables }, () => ['Name', 'Note']);
  const blocks = columns.map((names, table) => entity(table, names));
  await begin('develop');
  await add({ 'Data.csproj': '<Project Sdk="Microsoft.NET.Sdk" />' }, 'data/');
  for (let number = 0; number < migrations; number++) {
    const table = number % tables;
    columns[table].push(`Add${number}`);
    blocks[table] = entity(table, columns[table]);
    await add(migrationFiles(number, table, blocks));
  }
  await add(snapshot(blocks));
  for (let branch = 0; branch < branches; branch++) {
    await begin(`feature/${branch}`, 'from refs/heads/develop\n');
    await add({ [`notes${branch}.txt`]: 'Notes' }, '');
    if (branch % 10 !== 0) continue;
    const [number, table] = [migrations + branch, (branch * 7) % Math.min(tables, 97)];
    const changed = blocks.with(table, entity(table, [...columns[table], `Add${number}`]));
    await add({ ...migrationFiles(number, table, changed), ...snapshot(changed) });
  }
  importer.stdin.end();
  await once(importer, 'close');
  execaSync('git', ['reset', '--quiet', '--hard'], { cwd });
}
