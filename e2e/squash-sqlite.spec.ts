import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { newDatabaseName } from './support/providers';
import { attempt, read, run, write } from './support/run';
import { withCode } from './support/squash-chain.cjs';
import { execute } from './support/sqlite';
import { describeSquash } from './support/squash-suite';

describeSquash('SQLite', (scene) => {
  const { root } = scene;
  const fileOf = (database) => join(root, 'apps/api', database);
  const copyOf = (database) => {
    const copy = newDatabaseName();
    copyFileSync(fileOf(database), fileOf(copy));
    return copy;
  };
  const kept = {} as Record<string, string>;

  it('keeps what no dump shows, and what another provider runs', async () => {
    const database = copyOf(scene.old.fresh);
    expect(await scene.rows(database, 'PRAGMA app.user_version')).toEqual([{ user_version: 7 }]);
    expect(scene.result.account.at(-1)).toMatchObject({
      kind: 'code',
      fate: 'kept',
      text: expect.stringContaining('Another.Provider'),
    });
    const sql = read(root, 'data/bin/another-provider.sql').split('\0');
    expect(sql).toContain('CREATE VIEW "Names" AS SELECT "Name" FROM "Users";');
    execute(fileOf(database), sql.at(-1));
    expect(await scene.rows(database, 'SELECT "Label" FROM "Roles" ORDER BY "Id"')).toEqual([
      { Label: 'first' },
      { Label: 'elsewhere' },
    ]);
  });

  it('backs up the files and the schema, and restore takes the squash away again', async () => {
    const { backup, scripts } = scene.result;
    kept.script = read(
      root,
      scripts.find((path) => path.includes(`from-${scene.ids[8]}`)),
    );
    expect(scripts).toHaveLength(scene.ids.length + 1);
    expect(read(root, `.claude/gitflow/backup/migrations/${backup}/schema.sql`)).toContain('CREATE TRIGGER');
    scene.efcore('restore', '--yes', '--id', backup);
    expect(scene.shop.git('status', '--porcelain', 'data')).toBe('');
    kept.early = await scene.databaseAt(scene.ids[2]);
    kept.partWay = await scene.databaseAt(scene.ids[8]);
    kept.current = await scene.databaseAt(scene.ids.at(-1));
  });

  it('has a script for each starting point', async () => {
    const database = copyOf(kept.partWay);
    execute(fileOf(database), kept.script);
    expect(await scene.rows(database, `SELECT "Title" FROM "Names" WHERE "Name" = 'ada'`)).toEqual([
      { Title: 'ADA' },
    ]);
    expect(await scene.rows(database, 'SELECT "MigrationId" FROM "__EFMigrationsHistory"')).toEqual([
      { MigrationId: scene.result.migration },
    ]);
  });

  it('shows the plan, points a feature to rebase-snapshot, asks, and refuses pending changes', () => {
    const { shop, ids, efcore } = scene;
    shop.reset();
    shop.git('switch', '--quiet', '--create', 'feature/a');
    for (const end of ['.cs', '.Designer.cs'])
      write(
        root,
        `data/Migrations/20260101001050_Mine${end}`,
        read(root, `data/Migrations/${ids[13]}${end}`)
          .replace(ids[13], '20260101001050_Mine')
          .replace('class View', 'class Mine'),
      );
    shop.commit();
    kept.feature = shop.git('rev-parse', 'HEAD');
    expect(efcore('squash', '--yes')).toMatchObject({
      exitCode: 1,
      error: { hint: expect.stringContaining('rebase-snapshot') },
    });
    shop.git('switch', '--quiet', 'develop');
    write(
      root,
      'data/Startup.cs',
      'using Microsoft.EntityFrameworkCore; class Startup { void Run(DbContext db) => db.Database.Migrate(); }',
    );
    shop.edit('data/model.json', (text) => text.replace('"Title":', '"Extra":{},$&'));
    const before = shop.fingerprint();
    expect(efcore('squash', '--dry-run')).toMatchObject({
      exitCode: 0,
      replaced: ids,
      branches: ['feature/a'],
      warnings: [expect.stringMatching(/Startup\.cs calls.*--keep-id/)],
    });
    expect(efcore('squash')).toMatchObject({ exitCode: 2, error: { code: 'needs-answer' } });
    expect(efcore('squash', '--yes')).toMatchObject({
      exitCode: 1,
      error: { code: 'pending-model-changes' },
    });
    expect(efcore('verify').contexts[0].checks).toMatchObject([
      { ok: true },
      {},
      { name: 'model', ok: false },
      { ok: null },
    ]);
    expect(shop.fingerprint()).toEqual(before);
  });

  it('squashes a range with a rename in it, and then all with --keep-id', async () => {
    const { shop, ids, efcore, on } = scene;
    shop.reset();
    const snapshot = `// Mine.\n${read(root, 'data/Migrations/ShopContextModelSnapshot.cs')}`;
    write(root, 'data/Migrations/ShopContextModelSnapshot.cs', snapshot);
    shop.configure({ backup: { beforeSquash: false } });
    const range = efcore('squash', '--yes', '--from', 'Add0', '--to', 'Title', '--no-script');
    expect(range).toMatchObject({ exitCode: 0, proved: true, replaced: ids.slice(3, 12), backup: null });
    const early = copyOf(kept.early);
    expect(on(early, 'deploy').exitCode).toBe(0);
    await scene.expectWhole(early, true);

    const all = efcore('squash', '--yes', '--keep-id', '--keep-snapshot', '--no-script');
    expect(all).toMatchObject({
      exitCode: 0,
      migration: ids.at(-1),
      replaced: [...ids.slice(0, 3), range.migration, ...ids.slice(12)],
    });
    expect(read(root, 'data/Migrations/ShopContextModelSnapshot.cs')).toBe(snapshot);
    const plain = run(
      root,
      'dotnet',
      [
        'ef',
        'database',
        'update',
        '--no-build',
        '-p',
        'data',
        '--connection',
        scene.connection(kept.current),
      ],
      { DOTNET_ROLL_FORWARD: 'Major' },
    );
    expect(plain).toContain('No migrations were applied');
    for (const database of [kept.partWay, kept.current]) {
      expect(on(database, 'deploy').exitCode).toBe(0);
      await scene.expectWhole(database, true);
    }
  });

  it('blocks a branch whose migration would run before the squash', () => {
    const { shop, efcore } = scene;
    shop.git('switch', '--quiet', '--create', 'release/1.1.0');
    shop.commit();
    expect([efcore('conflicts').risk, efcore('lint').findings]).toEqual(['NONE', []]);
    shop.git('branch', '--force', 'develop');
    shop.git('branch', 'feature/a', kept.feature);
    expect(efcore('conflicts', '--branch', 'feature/a').contexts).toMatchObject([
      { risk: 'HIGH', overlaps: [{ reason: expect.stringContaining('before the squash') }] },
    ]);
  });

  it('finds a chain that fails, one that departs from the snapshot, and a Down() that does not undo', () => {
    const { shop, ids, efcore } = scene;
    const path = `data/Migrations/${ids.at(-1)}.cs`;
    const failures = () => efcore('verify').contexts[0].checks.filter(({ ok }) => ok === false);
    shop.reset();
    for (const end of ['.cs', '.Designer.cs'])
      shop.git('rm', '--quiet', '--cached', path.replace('.cs', end));
    shop.git('commit', '--quiet', '-m', 'Make the last migration unpublished');
    shop.edit(path, (code) =>
      code
        .replace('nullable: true', 'nullable: false, defaultValue: ""')
        .replace(/migrationBuilder\.DropColumn[^;]*;/, ''),
    );
    expect(failures()).toMatchObject([
      { name: 'reversible', changes: [{ kind: 'add-column', name: 'Field8' }] },
      {
        name: 'snapshot',
        changes: [
          { kind: 'alter-column', name: 'Field8', before: 'TEXT NULL' },
          { kind: 'add-index', name: 'ByLabel' },
        ],
      },
    ]);
    expect(efcore('verify', '--accept')).toMatchObject({
      exitCode: 0,
      files: ['data/Migrations/ShopContext.accepted.json'],
    });
    shop.edit(path, withCode('migrationBuilder.CreateIndex("ByCode", "Users", "Code");'));
    expect(failures()).toMatchObject([
      { name: 'reversible', changes: [{ name: 'ByCode' }] },
      {
        name: 'snapshot',
        changes: [{ kind: 'add-index', name: 'ByCode' }],
        accepted: [{ name: 'Field8' }, { name: 'ByLabel' }],
      },
    ]);
    shop.edit(path, (code) => code.replace('"Orders"', '"Missing"'));
    expect(failures()).toMatchObject([
      { name: 'applies', message: expect.stringMatching(/Add8[^]*no such table: Missing/) },
    ]);
  });

  it('has a release branch commit a current script of what is new since the last tag', () => {
    const { shop, ids, efcore } = scene;
    const paths = ['.cs', '.Designer.cs'].map((end) => `data/Migrations/${ids.at(-1)}${end}`);
    const tryCommit = () => attempt(root, 'git', ['commit', '--quiet', '--allow-empty', '-m', 'Release']);
    shop.reset();
    shop.git('rm', '--quiet', '--cached', ...paths);
    shop.git('commit', '--quiet', '-m', 'The last release');
    shop.git('tag', 'v1.0.0');
    shop.commit();
    efcore('init');
    shop.git('switch', '--quiet', '--create', 'release/1.1.0');
    expect(tryCommit()).toMatchObject({
      exitCode: 1,
      all: expect.stringContaining('scripts/migrations/v1.1.0.sql is not staged'),
    });
    expect(efcore('script').contexts).toMatchObject([
      { file: 'scripts/migrations/v1.1.0.sql', migrations: [ids.at(-1)] },
    ]);
    expect(read(root, 'scripts/migrations/v1.1.0.sql').match(/Field\d/g)).toEqual(['Field8']);
    shop.git('add', '--all');
    expect(tryCommit().exitCode).toBe(0);

    shop.edit(paths[0], (code) => code.replace('nullable: true', 'nullable: true, comment: "a"'));
    shop.git('add', '--all');
    expect(tryCommit().all).toContain('v1.1.0.sql is out of date');
    shop.configure({
      scripts: { generateOnRelease: false },
      lint: { rules: { 'published-changed': 'off' } },
    });
    expect(tryCommit().exitCode).toBe(0);
  });
});
