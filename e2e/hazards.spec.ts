// A deploy compares its plan with the real database. Each case follows docs/workflow.md, and compares values afterwards.
import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describeProvider } from './support/providers';
import { attempt, commit, read, run } from './support/run';
import { execute } from './support/sqlite';
import { DATABASES, Store } from './support/store';

const entity = (name, ...members) =>
  `namespace Store.Data;\npublic partial class ${name}\n{\n${members.map((member) => `    public ${member} { get; set; }\n`).join('')}}\n`;

class Project extends Store {
  git(...args) {
    return run(this.root, 'git', args);
  }

  ids() {
    return readdirSync(join(this.root, 'data/Migrations'))
      .flatMap((name) => /^(.*)\.Designer\.cs$/.exec(name)?.[1] ?? [])
      .sort();
  }

  /** Has EF Core write a migration for these files, with `sql` at the end of its `Up()`. Gives its id. */
  migrate(name, files, ...sql) {
    this.write(files);
    const before = this.tryIds();
    this.dotnet('build', 'api', ...(before.length > 0 ? ['--no-restore'] : []));
    this.dotnet('ef', 'migrations', 'add', name, '-p', 'data', '-s', 'api', '--no-build');
    const id = this.ids().find((other) => !before.includes(other));
    this.append(id, ...sql);
    commit(this.root, name);
    return id;
  }

  append(id, ...sql) {
    const calls = sql.map((text) => `            migrationBuilder.Sql(${JSON.stringify(text)});\n`).join('');
    this.edit(
      `data/Migrations/${id}.cs`,
      /(?= {8}\}\s+\/\/\/ <inheritdoc \/>\s+protected override void Down)/,
      calls,
    );
  }

  deploy(database, ...args) {
    return this.json(['deploy', '--connection', database.connection, ...args]);
  }

  deployed(database, ...args) {
    return this.do('deploy', '--connection', database.connection, ...args).contexts[0];
  }

  /** Merges a hotfix into main, and back into develop, where `rebase-snapshot` has the last word. */
  mergeBack(hotfix, into) {
    this.git('switch', '--quiet', into);
    attempt(this.root, 'git', ['merge', '--no-ff', '--no-commit', hotfix]);
    const result = this.do('rebase-snapshot', '--against', into);
    commit(this.root, 'Merge the hotfix');
    return result;
  }

  private tryIds() {
    try {
      return this.ids();
    } catch {
      return [];
    }
  }
}

const fileOf = ({ connection }) => connection.replace('Data Source=', '');

function copyOf(database) {
  const copy = DATABASES.SQLite();
  execute(fileOf(database), 'PRAGMA wal_checkpoint(TRUNCATE)');
  copyFileSync(fileOf(database), fileOf(copy));
  return copy;
}

const objectsOf = async (database, type) =>
  (
    await database.rows(
      `SELECT name FROM app.sqlite_master WHERE type = '${type}' AND sql IS NOT NULL ORDER BY name`,
    )
  ).map(({ name }) => name);

describe('SQLite', () => {
  const app = new Project('SQLite');
  const production = DATABASES.SQLite();
  const START = ['int Id', 'string? Name', 'int Price', 'string? Old'];
  const ROWS = [
    { Id: 1, Name: 'kettle', Price: 5, City: 'Oslo' },
    { Id: 2, Name: "o'pan", Price: 7, City: null },
  ];
  const rowsOf = (database) => database.rows('SELECT Id, Name, Price, City FROM Items ORDER BY Id');
  let initial, older, hotfix;

  beforeAll(async () => {
    app.dotnet('tool', 'restore');
    initial = app.migrate('Initial', { 'data/Item.cs': entity('Item', ...START) });
    app.git('branch', 'main');
    app.git('tag', 'v1.0.0');
    older = app.migrate('DropOld', { 'data/Item.cs': entity('Item', 'int Id', 'string? Name', 'int Price') });
    app.git('branch', 'unmerged');
    app.git('switch', '--quiet', '--create', 'hotfix/1.0.1', 'main');
    hotfix = app.migrate('AddCity', {
      'data/City.cs': `using Microsoft.EntityFrameworkCore;\n${entity('Item', 'string? City').replace('public partial', '[Index("City")]\npublic partial')}`,
    });
    app.git('switch', '--quiet', 'main');
    app.git('merge', '--quiet', '--no-ff', '--no-edit', 'hotfix/1.0.1');
    app.git('tag', 'v1.0.1');
    app.deployed(production);
    await production.run(
      `INSERT INTO Items VALUES (1, 'kettle', 5, 'x', 'Oslo'), (2, 'o''pan', 7, 'y', NULL), (9, 'gone', 0, NULL, NULL); DELETE FROM Items WHERE Id = 9`,
    );
  });

  it("keeps a hotfix's column through an older migration's rebuild, in a deploy and in the release script", async () => {
    app.git('switch', '--quiet', '--create', 'release/1.1.0', 'develop');
    const [early] = app.do('script').contexts;
    expect(read(app.root, early.file)).toContain(
      `-- WARNING: ${older} would drop column Items.City of ${hotfix}`,
    );
    app.reset();
    app.mergeBack('hotfix/1.0.1', 'develop');
    app.git('switch', '--quiet', '--force-create', 'release/1.1.0');
    const [deployed, scripted, plain] = [copyOf(production), copyOf(production), copyOf(production)];

    const { applied, hazards } = app.deployed(deployed, '--no-build');
    expect(applied).toEqual([older]);
    expect(hazards).toMatchObject([
      { check: 'unnamed', outcome: 'averted', migration: older, table: 'Items' },
    ]);
    expect(hazards[0].message).toMatch(/column City, index IX_Items_City/);
    const script = read(app.root, app.do('script', '--no-build').contexts[0].file);
    expect(script).toMatch(/^-- efcore release script .*\n-- Amended: .*column City/);
    await scripted.run(script);
    for (const database of [deployed, scripted]) {
      expect(await database.rows('SELECT * FROM Items ORDER BY Id')).toEqual(ROWS);
      expect(await objectsOf(database, 'index')).toEqual(['IX_Items_City']);
    }
    await deployed.run(`INSERT INTO Items (Price) VALUES (1)`);
    expect(await deployed.rows('SELECT max(Id) AS id FROM Items')).toEqual([{ id: 10 }]);

    app.deployed(plain, '--no-build', '--as-written', 'DropOld');
    expect(Object.keys((await plain.rows('SELECT * FROM Items'))[0])).toEqual(['Id', 'Name', 'Price']);
  });

  it('runs a hotfix that was cut before a squash after it, on new and old databases', async () => {
    app.reset();
    app.git('switch', '--quiet', '--force-create', 'develop', 'unmerged');
    app.git('branch', '--delete', '--force', 'release/1.1.0');
    app.migrate('Require', { 'data/Item.cs': entity('Item', 'int Id', 'required string Name', 'int Price') });
    app.do('squash', '--yes');
    commit(app.root, 'Squash');
    const [staging, fresh, live] = [DATABASES.SQLite(), DATABASES.SQLite(), copyOf(production)];
    app.deployed(staging);
    await staging.run(`INSERT INTO Items VALUES (1, 'kettle', 5)`);

    attempt(app.root, 'git', ['merge', '--no-ff', '--no-commit', '--strategy-option=ours', 'hotfix/1.0.1']);
    const unrepaired = DATABASES.SQLite();
    expect(app.deployed(unrepaired, '--to', app.ids().at(-1)).hazards).toMatchObject([
      { check: 'before-squash' },
    ]);
    expect(await objectsOf(unrepaired, 'index')).toEqual(['IX_Items_City']);
    app.git('merge', '--abort');

    const { warnings } = app.mergeBack('hotfix/1.0.1', 'develop');
    const ids = app.ids();
    expect(ids).toEqual([expect.stringMatching(`^${initial.slice(0, 14)}_.*Squash`), hotfix]);
    expect(warnings.join()).toContain(`becomes ${ids[0]}`);
    app.deployed(fresh);
    for (const database of [live, staging]) app.deployed(database, '--no-build');
    expect(await live.rows('SELECT * FROM Items ORDER BY Id')).toEqual(ROWS);
    expect(await rowsOf(staging)).toEqual([{ ...ROWS[0], City: null }]);
    for (const database of [fresh, live, staging]) {
      expect(
        (await database.rows('SELECT * FROM __EFMigrationsHistory')).map((row) => row.MigrationId).sort(),
      ).toEqual(ids);
      expect(await objectsOf(database, 'index')).toEqual(['IX_Items_City']);
    }
    expect(app.json(['lint', '--all']).findings.filter(({ level }) => level === 'HIGH')).toEqual([]);
  });

  it('keeps and names what raw SQL added, and the rows that a dropped table would take along', async () => {
    app.git('switch', '--quiet', '--force', '--create', 'feature/raw', 'v1.0.0');
    app.git('branch', '--force', 'develop', 'v1.0.0');
    const raw = app.migrate('Raw', {
      'data/Item.cs': entity('Item', ...START, 'int? ShelfId', 'Shelf? Shelf'),
      'data/Shelf.cs': entity('Shelf', 'int Id'),
    });
    app.edit(
      `data/Migrations/${raw}.cs`,
      'principalColumn: "Id")',
      'principalColumn: "Id", onDelete: ReferentialAction.Cascade)',
    );
    app.edit(
      `data/Migrations/${raw}.Designer.cs`,
      '.HasForeignKey("ShelfId")',
      '.HasForeignKey("ShelfId").OnDelete(DeleteBehavior.Cascade)',
    );
    const badge = app.migrate(
      'Badge',
      {},
      'ALTER TABLE Items ADD COLUMN Badge TEXT; CREATE UNIQUE INDEX ByBadge ON Items (Badge, Name)',
      'CREATE TRIGGER Cheap AFTER INSERT ON Items BEGIN UPDATE Items SET Price = 0 WHERE Id = NEW.Id AND Price < 0; END',
      'CREATE VIEW Badges AS SELECT Badge FROM Items',
    );
    app.remove('data/Shelf.cs');
    const rebuild = app.migrate('Tidy', {
      'data/Item.cs': entity('Item', 'int Id', 'required string Name', 'int Price'),
    });
    const database = DATABASES.SQLite();
    app.deployed(database, '--to', badge);
    await database.run(
      `INSERT INTO Shelf VALUES (1); INSERT INTO Items (Name, Price, ShelfId, Badge) VALUES ('kettle', 5, 1, 'A-1')`,
    );

    expect(app.json(['lint']).findings).toContainEqual(
      expect.objectContaining({
        rule: 'sqlite-rebuild-drops',
        migration: rebuild,
        message: expect.stringContaining('column Badge, index ByBadge'),
      }),
    );
    const shown = app
      .text(['deploy', '--connection', database.connection, '--dry-run', '--no-build'])
      .stdout.replace(/\s+/g, ' ');
    expect(shown).toContain('would drop column Badge, index ByBadge, trigger Cheap. efcore keeps that.');
    expect(shown).toContain('CREATE UNIQUE INDEX ByBadge');

    const expectKept = async () => {
      expect(await database.rows('SELECT Name, Price, Badge FROM Items')).toEqual([
        { Name: 'kettle', Price: 5, Badge: 'A-1' },
      ]);
      expect(await objectsOf(database, 'index')).toContain('ByBadge');
      expect(await objectsOf(database, 'trigger')).toEqual(['Cheap']);
      expect(await database.rows('SELECT * FROM Badges')).toEqual([{ Badge: 'A-1' }]);
    };
    const withoutHost = copyOf(database);
    app.deployed(database, '--no-build');
    await expectKept();
    app.deployed(database, '--no-build', '--to', badge, '--yes');
    await expectKept();
    const emptied = copyOf(database);
    app.do('reset', '--connection', emptied.connection, '--yes', '--no-build');
    expect([await emptied.rows('SELECT Badge FROM Items'), await objectsOf(emptied, 'trigger')]).toEqual([
      [],
      ['Cheap'],
    ]);
    app.deployed(withoutHost, '--no-build', { EFCORE_NO_HOST: '1' });
    expect(await withoutHost.rows('SELECT Name, Badge FROM Items')).toEqual([
      { Name: 'kettle', Badge: 'A-1' },
    ]);
  });

  it('does not run a pushed migration again under its new id', async () => {
    app.git('switch', '--quiet', '--force', '--create', 'feature/cents', 'v1.0.0');
    app.git('branch', '--force', 'develop', 'v1.0.0');
    const withMembers = (...members) => ({ 'data/Item.cs': entity('Item', ...START, ...members) });
    const pushed = app.migrate(
      'Cents',
      withMembers('string? Currency'),
      'UPDATE Items SET Price = Price * 100',
    );
    const staging = DATABASES.SQLite();
    app.deployed(staging, '--to', initial);
    await staging.run(`INSERT INTO Items (Name, Price) VALUES ('kettle', 5)`);
    app.deployed(staging, '--no-build');
    await staging.run(`UPDATE Items SET Currency = 'EUR'`);
    const [edited, unfetched] = [copyOf(staging), copyOf(staging)];

    app.write(withMembers('string? Currency', 'string? Colour'));
    app.do('migration', '--no-apply', '--yes', '--no-cross-check');
    app.git('add', '--all');
    app.git('commit', '--quiet', '--amend', '--no-edit');
    const recreated = app.ids().at(-1);
    expect(recreated).not.toBe(pushed);
    expect(app.deployed(staging).hazards).toMatchObject([
      { check: 'already-ran', outcome: 'averted', migration: recreated },
    ]);
    const expected = [{ Name: 'kettle', Price: 500, Currency: 'EUR' }];
    const prices = (database) => database.rows('SELECT Name, Price, Currency FROM Items');
    expect(await staging.rows('SELECT Name, Price, Currency, Colour FROM Items')).toEqual([
      { ...expected[0], Colour: null },
    ]);
    expect((await staging.rows('SELECT * FROM __EFMigrationsHistory')).map((row) => row.MigrationId)).toEqual(
      [initial, recreated],
    );
    const script = app.do('script', '--from', initial, '--no-build').contexts[0];
    expect(read(app.root, script.file)).toMatch(new RegExp(`^-- WARNING: .*has ${pushed}.*Price \\* 100`));

    const expectStop = async (database, words) => {
      const { exitCode, error } = app.deploy(database, '--no-build', '--yes', '--no-preflight');
      expect({ exitCode, ...error }).toMatchObject({
        exitCode: 1,
        code: 'hazard',
        message: expect.stringMatching(words),
      });
      expect(await prices(database)).toEqual(expected);
    };
    app.edit(`data/Migrations/${recreated}.cs`, 'Price * 100', 'round(Price * 100)');
    await expectStop(edited, `since ${pushed} has run here`);
    app.git('reflog', 'expire', '--expire=now', '--all');
    app.remove('.claude');
    await expectStop(unfetched, `has run ${pushed}, whose code is not in this clone`);
  });
});

describeProvider('PostgreSQL', 'an older migration after a hotfix', () => {
  it('stops before it drops values or undoes a change that it does not know of', async () => {
    const app = new Project('PostgreSQL');
    const database = DATABASES.PostgreSQL();
    const view = (columns) => `CREATE OR REPLACE VIEW names AS SELECT ${columns} FROM "Items"`;
    app.dotnet('tool', 'restore');
    const initial = app.migrate(
      'Initial',
      {
        'data/Item.cs': entity('Item', 'int Id', 'string? Name', 'Shelf? Shelf'),
        'data/Shelf.cs': entity('Shelf', 'int Id'),
      },
      view('"Name"'),
      `CREATE TYPE mood AS ENUM ('good')`,
    );
    app.remove('data/Shelf.cs');
    const older = app.migrate(
      'NoShelves',
      { 'data/Item.cs': entity('Item', 'int Id', 'string? Name') },
      view('lower("Name") AS "Name"'),
      'DROP TYPE mood CASCADE',
    );
    app.git('switch', '--quiet', '--create', 'hotfix/1.0.1', 'HEAD~');
    const hotfix = app.migrate(
      'Hotfix',
      { 'data/Shelf.cs': entity('Shelf', 'int Id', 'string? City') },
      view('trim("Name") AS "Name"'),
      'ALTER TABLE "Items" ADD "Mood" mood',
    );
    app.deployed(database);
    await database.run(
      `INSERT INTO "Shelf" VALUES (1, 'Oslo'), (2, NULL); INSERT INTO "Items" ("Name", "Mood") VALUES ('kettle', 'good')`,
    );

    app.git('switch', '--quiet', 'develop');
    const { exitCode, error } = app.deploy(database, '--yes');
    expect({ exitCode, code: error.code }).toEqual({ exitCode: 1, code: 'hazard' });
    expect(error.message.split('\n').slice(1)).toEqual([
      expect.stringContaining(`${older} would undo what ${hotfix} did to view names`),
      expect.stringContaining('with it column Shelf.City, which it does not know of and which has 1 value.'),
      expect.stringContaining('drops mood with CASCADE, and with it column Items.Mood'),
    ]);
    expect(await database.rows('SELECT "City" FROM "Shelf" WHERE "Id" = 1')).toEqual([{ City: 'Oslo' }]);
    expect(await database.rows('SELECT "Name", "Mood"::text FROM "Items"')).toEqual([
      { Name: 'kettle', Mood: 'good' },
    ]);
    expect(await database.rows('SELECT "MigrationId" FROM "__EFMigrationsHistory" ORDER BY 1')).toEqual([
      { MigrationId: initial },
      { MigrationId: hotfix },
    ]);

    expect(error.hint).toContain(`--as-written ${older}`);
    expect(app.deployed(database, '--no-build', '--as-written', older).applied).toEqual([older]);
    expect(await database.tables()).not.toContain('Shelf');
  });
});
