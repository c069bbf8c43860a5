import { cpSync, existsSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { parse } from 'yaml';
import { addMigration } from './support/providers';
import {
  attempt,
  CHECKOUT,
  commit,
  exampleRepository,
  newFolder,
  read,
  run,
  withEdit,
  write,
} from './support/run';
import { execute, query, tablesOf } from './support/sqlite';

const install = (root, ...packages) =>
  run(root, 'npm', ['install', '--save-dev', '--no-audit', '--no-fund', '--prefer-offline', ...packages], {
    NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
  });

let tarball;
beforeAll(() => {
  const folder = newFolder();
  const packed = run(CHECKOUT, 'npm', ['pack', '--silent', '--pack-destination', folder]);
  tarball = join(folder, packed.trim().split(/\r?\n/).at(-1));
});

let lastInstalled;

function takeInstalled(root) {
  if (lastInstalled) renameSync(join(lastInstalled, 'node_modules'), join(root, 'node_modules'));
  lastInstalled = root;
}

/** Starts from the last workspace's node_modules, so that npm unpacks only what differs. */
function installTarball(root, ...packages) {
  takeInstalled(root);
  install(root, ...packages, tarball);
}

const nxIn =
  (root, env = {}) =>
  (...args) =>
    attempt(root, join(root, 'node_modules', '.bin', 'nx'), args, env);

function addProperty(root, branch, entity, property) {
  run(root, 'git', ['switch', '--quiet', '--create', branch, 'develop']);
  const file = `libs/data/${entity}.cs`;
  write(root, file, read(root, file).replace(/\}\s*$/, `public string? ${property} { get; set; }\n}`));
  addMigration(root, branch.replace(/\W/g, ''));
  commit(root);
}

it("runs the README's example to the report that the README shows", () => {
  const { NODE_EXTRA_CA_CERTS } = process.env;
  const output = run(CHECKOUT, process.execPath, ['examples/run.mjs'], {
    NODE_EXTRA_CA_CERTS,
    npm_config_prefer_offline: 'true',
  });
  const [, workspace] = /The workspace is in (.*)/.exec(output);
  lastInstalled = workspace;
  takeInstalled(newFolder());
  rmSync(dirname(workspace), { recursive: true });
  const [, shown] = /```text\n([^`]*)```/.exec(read(CHECKOUT, 'README.md'));
  const plain = (text) => stripVTControlCharacters(text).replace(/snapshot \w{8}/g, 'snapshot');
  for (const part of plain(shown).split('  ...\n')) expect(plain(output)).toContain(part.trim());
});

describe('the tarball in an Nx 24 workspace', () => {
  const root = exampleRepository();
  // A process for each plugin doubles the work of a command. The other tests keep them.
  const nx = nxIn(root, { NX_ISOLATE_PLUGINS: 'false' });
  const project = (name) => JSON.parse(nx('show', 'project', name, '--json').stdout);

  beforeAll(() => {
    installTarball(root);
    commit(root);
  });

  it('runs init, and a second run changes nothing', () => {
    expect(nx('g', 'efcore:init', '--dry-run').all).toContain('config.json');
    expect(run(root, 'git', ['status', '--porcelain'])).toBe('');
    expect(nx('g', 'efcore:init').exitCode).toBe(0);
    expect(JSON.parse(read(root, 'nx.json')).plugins).toEqual(['efcore/plugin']);
    expect(JSON.parse(read(root, '.claude/gitflow/config.json')).efcore.contexts).toMatchObject([
      { name: 'CoreDbContext', type: 'core', projectPath: 'libs/data', startupProject: 'apps/api' },
      { name: 'ExtensionsDbContext', type: 'extensions', database: { historyTable: '__ExtensionsHistory' } },
    ]);
    const ignored = ['.claude/gitflow/backup/migrations/a.cs', 'apps/api/appsettings.Local.json'];
    expect(run(root, 'git', ['check-ignore', ...ignored]).split('\n')).toEqual(ignored);
    expect(existsSync(join(root, '.claude/gitflow/backup/migrations'))).toBe(true);
    commit(root);
    expect(nx('g', 'efcore:init', '--no-hooks')).toMatchObject({
      exitCode: 0,
      all: expect.not.stringMatching(/CREATE|UPDATE/),
    });
  });

  it('infers uncached targets on the app alone', () => {
    const uncached = { cache: false };
    expect(project('api').targets).toMatchObject({
      'efcore-deploy': uncached,
      'efcore-preflight': uncached,
      'efcore-baseline': uncached,
      'efcore-sync': uncached,
      'efcore-scan': uncached,
      'efcore-conflicts': uncached,
    });
    expect(project('data').targets).toEqual({});
  });

  it('deploys', () => {
    const { exitCode, all } = nx('run', 'api:efcore-deploy');
    expect([exitCode, all]).toEqual([0, expect.stringContaining('applied 1 migration')]);
    expect(all).not.toContain('NO_COLOR');
    expect(tablesOf(join(root, 'apps/api/shop.db'))).toEqual(
      expect.arrayContaining(['Users', 'Orders', 'Reviews']),
    );
  });

  it('adopts a database, and finds nothing to check or to sync afterwards', () => {
    const file = join(root, 'apps/api/shop.db');
    execute(file, 'DELETE FROM __CoreHistory');
    const core = (target, ...args) =>
      nx('run', `api:efcore-${target}`, '--context=core', '--no-build', ...args);
    expect(core('preflight')).toMatchObject({ exitCode: 1, all: expect.stringContaining('FAILS') });
    expect(core('baseline').exitCode).toBe(0);
    expect(query(file, 'SELECT * FROM __CoreHistory')).toHaveLength(1);
    expect(core('sync', '--yes').exitCode).toBe(0);
    expect(core('deploy', '--lock-timeout=5', '--retries=0', '--as-written=CoreInitial').all).toContain(
      'nothing pending',
    );
  });

  it('takes the build options, and hands the app its arguments whole', () => {
    const setting = '--ConnectionStrings:DefaultConnection';
    for (const args of [[`${setting}=Data Source=a,b.db`], [setting, 'Data Source=a,b.db']]) {
      const options = ['--no-build', '--build-configuration=Debug', ...args.map((arg) => `--app-arg=${arg}`)];
      expect(nx('run', 'api:efcore-doctor', '--context=core', ...options)).toMatchObject({
        exitCode: 0,
        all: expect.stringMatching(/Database +text +shop\.db\s+app +a,b\.db/),
      });
    }
  });

  it('passes, then blocks, a branch that changed only the data library', () => {
    addProperty(root, 'feature/a', 'User', 'Email');
    expect(nx('affected', '-t', 'efcore-conflicts', '--output-style=static')).toMatchObject({
      exitCode: 0,
      all: expect.stringContaining('feature/a can merge'),
    });
    addProperty(root, '2024', 'User', 'Email');
    run(root, 'git', ['switch', '--quiet', 'feature/a']);
    expect(nx('affected', '-t', 'efcore-conflicts')).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining('Users.Email with 2024'),
    });
    expect(nx('affected', '-t', 'efcore-conflicts', '--force').exitCode).toBe(0);
  });

  it("runs the GitHub workflow's check in a clone with a detached HEAD", () => {
    expect(nx('g', 'efcore:init', '--ci=github').exitCode).toBe(0);
    const { jobs } = parse(read(root, '.github/workflows/efcore.yml'));
    const clone = newFolder();
    run(root, 'git', ['clone', '--quiet', '.', clone]);
    run(clone, 'git', ['switch', '--quiet', '--detach', 'origin/feature/a']);
    run(clone, 'git', ['branch', '--delete', '--force', 'feature/a']);
    symlinkSync(join(root, 'node_modules'), join(clone, 'node_modules'), 'junction');
    const { exitCode, all } = attempt(clone, 'bash', ['-e', '-c', jobs.check.steps.at(-1).run], {
      TARGET: 'develop',
    });
    expect([exitCode, all]).toEqual([1, expect.stringContaining('Users.Email with 2024')]);
  });

  it('takes options, and refuses a misspelt one', () => {
    nx(
      'run',
      'api:efcore-scan',
      '--against=2024',
      '--branch=feature/a',
      '--context=core',
      '--json',
      '--output=tmp/{projectName}.json',
    );
    expect(JSON.parse(read(root, 'tmp/api.json'))).toMatchObject({
      target: '2024',
      contexts: [{ branches: [{ targetRisk: 'CRITICAL' }] }],
    });
    expect(nx('run', 'api:efcore-scan', '--no-recommend', '--all-branches')).toMatchObject({
      exitCode: 0,
      all: expect.not.stringContaining('Merge order'),
    });
    expect(nx('run', 'api:efcore-conflicts', '--agianst=x')).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining('Did you mean against?'),
    });
  });

  it('runs an executor that is written by hand, with no plugin, and obeys enabled: false', () => {
    const targets = { check: { executor: 'efcore:conflicts', options: { target: '2024', context: 'core' } } };
    write(root, 'libs/data/project.json', { name: 'storage', targets });
    expect(JSON.parse(nx('show', 'projects', '--json').stdout).sort()).toEqual(['api', 'storage']);
    withEdit(
      root,
      'nx.json',
      () => '{}',
      () => {
        expect(nx('run', 'storage:check')).toMatchObject({
          exitCode: 1,
          all: expect.stringContaining('Users.Email'),
        });
        expect(nx('run', 'storage:check', '--against=develop', '--context=extensions').exitCode).toBe(0);
      },
    );
    withEdit(
      root,
      '.claude/gitflow/config.json',
      () => ({ efcore: { enabled: false } }),
      () => {
        expect(project('api').targets).toEqual({});
        expect(nx('run', 'storage:check')).toMatchObject({
          exitCode: 0,
          all: expect.stringContaining('turned off'),
        });
      },
    );
  });

  it('exports typed functions to CommonJS and ES modules', () => {
    const code = "import { scan } from 'efcore'; console.log((await scan()).target);";
    expect(run(root, process.execPath, ['--input-type=module', '--eval', code])).toBe('develop');
    write(
      root,
      'use.cts',
      "import { readModel, diffModels, type Change } from 'efcore';\nreadModel('').then((m): Change[] => diffModels(m, m.tables));",
    );
    const tsc = [
      require.resolve('typescript/bin/tsc'),
      '--noEmit',
      '--strict',
      '--skipLibCheck',
      '--module',
      'node20',
      'use.cts',
    ];
    expect(attempt(root, process.execPath, tsc).stdout).toMatch(
      /^use\.cts\(2,\d+\): error TS2\d+: .*'readonly Table\[\]'.*'Model'/,
    );
  });
});

it.each([21, 22])('runs on Nx %d', (version) => {
  const root = exampleRepository();
  installTarball(root, `nx@${version}`);
  expect(JSON.parse(read(root, 'node_modules/nx/package.json')).version).toMatch(
    new RegExp(`^${version}\\.`),
  );
  const nx = nxIn(root);
  expect(nx('g', 'efcore:init').exitCode).toBe(0);
  commit(root);
  write(root, 'libs/data/Notes.txt', 'changed');
  expect(nx('affected', '-t', 'efcore-conflicts')).toMatchObject({
    exitCode: 0,
    all: expect.stringContaining('develop can merge'),
  });
});

it('keeps the names of @nx/dotnet on Nx 23, in either order', () => {
  const root = exampleRepository();
  installTarball(root, 'nx@23.2.1', '@nx/dotnet@23.2.1');
  const nx = nxIn(root);
  const names = () => JSON.parse(nx('show', 'projects', '--json').stdout).sort();
  write(root, 'nx.json', { plugins: ['@nx/dotnet'] });
  const theirs = names();
  expect(theirs).toEqual(['Shop.Api', 'Shop.Data']);

  expect(nx('g', 'efcore:init').exitCode).toBe(0);
  expect(names()).toEqual(theirs);
  write(root, 'nx.json', { plugins: ['@nx/dotnet', 'efcore'] });
  expect(names()).toEqual(theirs);
  expect(Object.keys(JSON.parse(nx('show', 'project', 'Shop.Api', '--json').stdout).targets)).toEqual(
    expect.arrayContaining(['build', 'efcore-deploy']),
  );
});

it('installs from a git URL, and runs with no Nx', () => {
  const source = newFolder();
  const files = run(CHECKOUT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']).split(
    '\0',
  );
  for (const file of files.filter((path) => path && existsSync(join(CHECKOUT, path))))
    cpSync(join(CHECKOUT, file), join(source, file));
  run(source, 'git', ['init', '--quiet']);
  commit(source);
  // npm cannot clone from a URL with escapes in it, so this one path is plain.
  const bare = join(process.env.E2E_SCRATCH, 'efcore.git');
  run(source, 'git', ['clone', '--quiet', '--bare', '.', bare]);

  const root = exampleRepository();
  write(root, 'package.json', { private: true });
  rmSync(join(root, 'nx.json'));
  install(root, `git+${pathToFileURL(bare)}`);
  expect(existsSync(join(root, 'node_modules', 'nx'))).toBe(false);
  const { contexts } = JSON.parse(run(root, 'npx', ['--no-install', 'efcore', 'scan', '--json']));
  expect(contexts.map(({ name }) => name)).toEqual(['CoreDbContext', 'ExtensionsDbContext']);
  // With an empty cache, the host is compiled from the sources that were installed.
  const asked = JSON.parse(
    run(root, 'npx', ['--no-install', 'efcore', 'status', '--json'], { XDG_CACHE_HOME: newFolder() }),
  );
  expect(asked).toMatchObject({
    warnings: [],
    contexts: Array(2).fill({ connection: { knownFrom: 'app' } }),
  });
});
