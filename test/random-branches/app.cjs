// A git repository with one project, which stays restored and built from one branch to the next.
const { execFile } = require('node:child_process');
const {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} = require('node:fs');
const { join, relative } = require('node:path');

const MODELS = join(__dirname, '..', 'models');

const factoryFor = (provider) => `using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace Shop;

public class Factory : IDesignTimeDbContextFactory<ShopContext>
{
    public ShopContext CreateDbContext(string[] args) => new(
        new DbContextOptionsBuilder().${provider === 'SQLite' ? 'UseSqlite' : 'UseNpgsql'}(Environment.GetEnvironmentVariable("ConnectionStrings__DefaultConnection")).Options,
        Own.Json,
        Overlay.Json);
}
`;

class App {
  constructor(root, provider, env) {
    Object.assign(this, { root, env, migrations: join(root, 'data', 'Migrations') });
    const oracle = (file) => readFileSync(join(MODELS, 'oracle', file), 'utf8');
    for (const path of ['Directory.Build.props', '.config'])
      cpSync(join(MODELS, path), join(root, path), { recursive: true });
    this.write({
      'Data.csproj': oracle('Oracle.csproj')
        .replace('<OutputType>Exe</OutputType>', '<RootNamespace>Shop</RootNamespace>')
        .replace(provider === 'SQLite' ? /.*Npgsql.*\n/ : /.*Sqlite.*\n/, ''),
      'ShopContext.cs': oracle('ShopContext.cs'),
      'Factory.cs': factoryFor(provider),
    });
    writeFileSync(join(root, '.gitignore'), 'bin\nobj\n.claude\n');
  }

  run(program, args, env = {}) {
    const options = { cwd: this.root, env: { ...this.env, ...env }, timeout: 280_000, maxBuffer: 1e8 };
    return new Promise((done) => {
      const child = execFile(program, args, options, (error, stdout, stderr) =>
        done({ exitCode: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
      );
      child.stdin.end();
    });
  }

  async git(...args) {
    const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'];
    const { exitCode, stdout, stderr } = await this.run('git', [
      ...settings.flatMap((each) => ['-c', each]),
      ...args,
    ]);
    if (exitCode !== 0) throw new Error(`git ${args.join(' ')} failed: ${stderr}`);
    return stdout;
  }

  write(files, folder = join(this.root, 'data')) {
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  }

  /** `name` is Own or Overlay. */
  writeModel(name, json) {
    this.write({
      [`${name}.cs`]: `namespace Shop;\n\nstatic class ${name} { public const string Json = ${JSON.stringify(json)}; }\n`,
    });
  }

  async commit(migration) {
    if (migration)
      this.write(
        { ...migration.files(), 'ShopContextModelSnapshot.cs': migration.snapshot },
        this.migrations,
      );
    await this.git('add', '--all');
    await this.git('commit', '--quiet', '--allow-empty', '--message', migration?.name ?? 'Go on');
  }

  /** A new history, with only the caches that efcore keeps in .git. */
  async reset() {
    const within = (folder, kept) =>
      (existsSync(folder) ? readdirSync(folder) : [])
        .filter((name) => name !== kept)
        .map((name) => join(folder, name));
    const git = join(this.root, '.git');
    for (const path of [
      ...within(git, 'efcore'),
      ...within(join(git, 'efcore'), 'cache'),
      this.migrations,
      join(this.root, '.claude'),
    ])
      rmSync(path, { recursive: true, force: true });
    await this.git('init', '--quiet', '--initial-branch', 'main');
  }

  /** The files of the migrations, by name. */
  sources() {
    const files = readdirSync(this.migrations, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name));
    return new Map(files.map((path) => [relative(this.migrations, path), readFileSync(path, 'utf8')]));
  }

  /** All that a refusal must leave as it was. */
  async state() {
    const status = await this.git('status', '--porcelain=v2', '--branch', '--untracked-files=all');
    const isMerging = existsSync(join(this.root, '.git', 'MERGE_HEAD'));
    return JSON.stringify([status, isMerging, [...this.sources()].sort()]);
  }
}

module.exports = { App };
