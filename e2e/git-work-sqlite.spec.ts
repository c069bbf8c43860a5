// Repair in everyday git work, on a real app with rows in its database.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, BIN, commit, environment, newFolder, read, run, write } from './support/run';
import { execute, query } from './support/sqlite';
import { contextClass, Store } from './support/store';

const AUDIT = 'public DbSet<Audit> Trail => Set<Audit>();';
const FOLDER = 'data/Migrations';
let store: Store;
let database;
let empty;
const commits: Record<string, string> = {};

const git = (...args) => run(store.root, 'git', args);
const tryGit = (...args) => attempt(store.root, 'git', ['-c', 'core.editor=true', ...args]);
const rows = (sql) => Array.from(query(database, sql));
const files = () => readdirSync(join(store.root, FOLDER)).sort();
const names = () => files().flatMap((name) => /^\d+_(.*)\.Designer\.cs$/.exec(name)?.[1] ?? []);
const fileOf = (name) => `${FOLDER}/${files().find((file) => file.endsWith(`_${name}.cs`))}`;
const property = (text, place = /(?=\}\s*$)/) => store.edit('data/Item.cs', place, `    public ${text}\n`);
const add = (name) => store.do('migration', '--name', name, '--separate', '--no-apply', '--no-cross-check');

function keep(name) {
  commit(store.root, name);
  commits[name] = git('rev-parse', 'HEAD');
}

/** A branch at one commit and develop at another, with a new database. */
function begin(branch, at, develop = 'start') {
  tryGit('rebase', '--abort');
  git('checkout', '--quiet', '--force', '--detach', commits[at]);
  git('clean', '--quiet', '-d', '--force');
  for (const ref of git('for-each-ref', '--format=%(refname)').split('\n')) git('update-ref', '-d', ref);
  git('branch', 'develop', commits[develop]);
  git('switch', '--quiet', '--create', branch);
  newDatabase();
}

/** It has rows, and only the first migration. */
function newDatabase() {
  for (const end of ['-wal', '-shm']) store.remove(database + end);
  write(database, '', empty);
  execute(database, `INSERT INTO Items (Name) VALUES ('kettle'); INSERT INTO Trail (Text) VALUES ('sold')`);
}

beforeAll(() => {
  store = new Store('SQLite');
  database = join(newFolder(), 'store.db');
  store.settings({ ConnectionStrings: { Store: `Data Source=${database}` } });
  store.write({
    '.claude/gitflow/config.json': {
      efcore: { validation: { requireBuildSuccess: false }, rules: { validateNaming: false } },
    },
    'data/Audit.cs':
      'namespace Store.Data;\npublic class Audit { public int Id { get; set; } public string? Text { get; set; } }\n',
    'data/StoreContext.cs': contextClass(AUDIT),
  });
  store.do('migration', '--name', 'Initial', '--yes');
  keep('start');
  empty = readFileSync(database);

  git('switch', '--quiet', '--create', 'feature/a');
  property('string? Size { get; set; }');
  add('Sizes');
  store.edit(
    fileOf('Sizes'),
    'nullable: true);',
    'nullable: true);\nmigrationBuilder.Sql("UPDATE Items SET Size = length(Name)");',
  );
  keep('first');
  // SQLite rebuilds the table for this one, from its Designer.
  store.edit('data/Item.cs', 'string Name', 'string? Name');
  property('string? Maker { get; set; }');
  add('Nameless');
  keep('second');

  git('switch', '--quiet', 'develop');
  property('string? Shade { get; set; }', /(?= +public int Id)/);
  // And for this one.
  const check = `model.Entity<Item>().ToTable(table => table.HasCheckConstraint("CK_Items", "Id > 0"))`;
  store.edit(
    'data/StoreContext.cs',
    /(?<=\{\n)/,
    `    protected override void OnModelCreating(ModelBuilder model) => ${check};\n`,
  );
  add('Shades');
  store.edit(
    fileOf('Shades'),
    'nullable: true);',
    `nullable: true);\nmigrationBuilder.Sql("UPDATE Items SET Shade = 'red'");`,
  );
  keep('theirs');
});

it('keeps the order of two migrations through a git rebase, and every value', () => {
  begin('feature/a', 'second', 'theirs');
  store.do('deploy');
  execute(database, "UPDATE Items SET Maker = 'Ada'");
  tryGit('rebase', '--exec', 'git rev-parse --verify --quiet stop-here', 'develop');
  const warnings = [];
  for (let stop = 0; existsSync(join(store.root, '.git/rebase-merge')) && stop < 5; stop++) {
    warnings.push(...store.do('rebase-snapshot', '--keep-migrations', '--yes').warnings);
    if (git('status', '--porcelain') !== '') commit(store.root);
    tryGit('rebase', '--continue');
  }
  expect(names()).toEqual(['Initial', 'Shades', 'Sizes', 'Nameless']);
  expect(warnings).toContainEqual(expect.stringMatching(/Later commits bring \d+_Nameless/));
  const expectValues = (Maker) => {
    store.do('deploy');
    expect(rows('SELECT Name, Shade, Size, Maker FROM Items')).toEqual([
      { Name: 'kettle', Shade: 'red', Size: '6', Maker },
    ]);
  };
  expectValues('Ada');
  newDatabase();
  expectValues(null);
});

it("mends a cherry-picked Designer, from which SQLite would copy the first one's column", () => {
  begin('hotfix/a', 'start', 'second');
  git('branch', 'main');
  if (tryGit('cherry-pick', 'develop').exitCode !== 0) {
    git('checkout', '--ours', 'data/Item.cs');
    store.edit('data/Item.cs', 'string Name', 'string? Name');
    property('string? Maker { get; set; }');
    git('add', 'data/Item.cs');
  }
  expect(store.do('rebase-snapshot').contexts).toMatchObject([{ action: 'repaired' }]);
  store.do('deploy');
  expect(rows('SELECT * FROM Items')).toEqual([{ Id: 1, Name: 'kettle', Maker: null }]);
});

it('rebases a branch that hands a table to another context, and leaves its rows', () => {
  begin('feature/b', 'start', 'theirs');
  store.write({ 'data/StoreContext.cs': contextClass() });
  add('HandOver');
  store.edit(fileOf('HandOver'), /migrationBuilder\.DropTable\([^;]*;/, '');
  store.edit(fileOf('HandOver'), /migrationBuilder\.CreateTable\([^]*?\}\);/, '');
  commit(store.root);
  expect(store.do('lint', '--fix').fixed).toEqual([]);
  store.do('rebase-snapshot');
  expect(names()).toEqual(['Initial', 'Shades', 'HandOver']);
  expect(store.do('lint').findings).toEqual([]);
  store.do('deploy');
  expect(rows('SELECT Name, Shade, Text FROM Items, Trail')).toEqual([
    { Name: 'kettle', Shade: 'red', Text: 'sold' },
  ]);
});

describe('migration files that were deleted by hand', () => {
  function remove(name) {
    const file = fileOf(name);
    for (const path of [file, file.replace(/cs$/, 'Designer.cs')]) store.remove(path);
  }

  it("come back by lint's advice", () => {
    begin('feature/a', 'first');
    remove('Sizes');
    commit(store.root);
    expect(store.json(['lint']).findings).toMatchObject([
      { rule: 'snapshot-mismatch', fix: expect.stringContaining('write it again with efcore migration') },
    ]);
    expect(store.do('migration', '--name', 'Again', '--yes').action).toBe('created');
    expect(store.do('lint').findings).toEqual([]);
    expect(rows('SELECT Name, Size FROM Items')).toEqual([{ Name: 'kettle', Size: null }]);
  });

  it('come back in the one that is left', () => {
    begin('feature/a', 'second');
    remove('Sizes');
    commit(store.root);
    expect(store.do('migration', '--yes').action).toBe('recreated');
    expect(rows('SELECT Name, Size FROM Items')).toEqual([{ Name: 'kettle', Size: null }]);
  });

  it('are not assumed where a table was taken out of the snapshot', () => {
    begin('feature/b', 'start');
    store.write({ 'data/StoreContext.cs': contextClass() });
    store.edit(
      `${FOLDER}/StoreContextModelSnapshot.cs`,
      /modelBuilder\.Entity\("Store.Data.Audit"[^]*?\}\);/,
      '',
    );
    expect(store.do('migration', '--yes').warnings).toEqual([expect.stringContaining('would drop data')]);
    expect([names(), rows('SELECT Text FROM Trail')]).toEqual([['Initial'], [{ Text: 'sold' }]]);
  });
});

it('names a seed that takes the time from an initialiser, and its advice works', () => {
  begin('feature/c', 'start');
  const seed = (more) =>
    store.write({
      'data/StoreContext.cs': contextClass(
        `${AUDIT}\nprotected override void OnModelCreating(ModelBuilder model) => model.Entity<Item>().HasData(new Item { Id = 7, Name = "mug"${more} });`,
      ),
    });
  property('DateTime Made { get; set; } = DateTime.UtcNow;');
  seed('');
  const named = {
    code: 'pending-model-changes',
    message: expect.stringContaining(
      'data/Item.cs:6: The seeded Item.Made takes its value from DateTime.UtcNow.',
    ),
  };
  expect(add('Mugs').findings).toContainEqual(
    expect.objectContaining({ rule: 'unstable-seed', file: 'data/Item.cs' }),
  );
  expect(store.json(['deploy']).error).toMatchObject(named);
  git('restore', FOLDER);
  git('clean', '--quiet', '--force', FOLDER);
  expect(store.json(['migration', '--name', 'Mugs', '--yes']).error).toMatchObject(named);

  seed(', Made = new DateTime(2024, 1, 2)');
  store.do('migration', '--name', 'Mugs', '--yes');
  expect(rows('SELECT Name, Made FROM Items')).toEqual([
    { Name: 'kettle', Made: '0001-01-01 00:00:00' },
    { Name: 'mug', Made: '2024-01-02 00:00:00' },
  ]);
});

it('ends what a killed command left running before it puts the files back', async () => {
  begin('feature/a', 'first');
  const [waiting, go] = ['waiting', 'go'].map((name) => join(newFolder(), name));
  // The app holds dotnet ef up just before it would write.
  const hold = `if (Environment.CommandLine.Contains("EfcoreDraft")) {
    File.WriteAllText(@"${waiting}", Environment.ProcessId.ToString());
    for (var round = 0; round < 600 && !File.Exists(@"${go}"); round++) Thread.Sleep(100); }`;
  store.connectBy('builder.Configuration.GetConnectionString("Store")', { before: hold });
  property('string? Note { get; set; }');
  commit(store.root);
  const env = environment({ EFCORE_NO_HOST: '1' });
  const efcore = spawn(process.execPath, [BIN, 'migration', '--yes'], {
    cwd: store.root,
    env,
    stdio: 'ignore',
  });
  const ended = once(efcore, 'exit');
  while (!existsSync(waiting) && efcore.exitCode === null) await sleep(50);
  efcore.kill('SIGKILL');
  expect(await ended).toEqual([null, 'SIGKILL']);

  // Another program now has the killed one's id.
  const other = spawn(process.execPath, ['-e', 'process.stdin.pipe(process.stdout)'], { detached: true });
  try {
    store.edit('.git/efcore/journal/journal.json', /"id": \d+/, `"id": ${other.pid}`);
    const recovered = store.do('recover', '--undo');
    expect([recovered.action, recovered.all]).toEqual([
      'undone',
      expect.stringMatching(/left running: .*dotnet/),
    ]);
    expect(recovered.all).toContain(`(${read(waiting, '')})`);
    write(go, '', '');
    await sleep(3000);
    expect(git('status', '--porcelain')).toBe('');
    other.stdin.write('alive');
    expect(String((await once(other.stdout, 'data'))[0])).toBe('alive');
  } finally {
    other.kill();
  }
  expect(rows('SELECT Name FROM Items')).toEqual([{ Name: 'kettle' }]);
});
