import { BASE, EditedBranch, sql } from './support/edited-branch';
import { describeProvider } from './support/providers';
import { commit } from './support/run';

const items = (columns) => `SELECT ${columns} FROM "Items" ORDER BY "Id"`;
const withItem = (...members) => ({ ...BASE, Item: members });
const renaming = (from, to) =>
  `migrationBuilder.RenameColumn(name: "${from}", table: "Items", newName: "${to}");`;
const FILL_SLUG = sql(`UPDATE "Items" SET "Slug" = lower("Name") WHERE "Slug" IS NULL`);
const SHELVES = `CREATE TABLE "Shelfs" ("Id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, "Label" TEXT NOT NULL); INSERT INTO "Shelfs" VALUES (7, 'top');`;

function handEdits(provider, more) {
  describeProvider(provider, 'hand edits', () => {
    const scene = {} as { branch: EditedBranch };
    beforeAll(() => {
      scene.branch = new EditedBranch(provider);
    });
    beforeEach(() => scene.branch.begin());
    more(scene);
  });
}

/** Recreates the branch's migrations, which must leave one that was rehearsed on rows. */
function recreate({ store }: EditedBranch, ...args) {
  const result = store.do('migration', '--yes', ...args);
  expect(result).toMatchObject({ action: 'recreated', rehearsal: 'rows' });
  return result;
}

function renameByHand(branch) {
  const id = branch.add('FullNames');
  expect(branch.code(id)).toContain('DropColumn');
  branch.rewrite(id, 'Up', (rest) => [
    renaming('Name', 'FullName'),
    ...rest.filter((one) => !/"(Full)?Name"/.test(one)),
  ]);
  branch.rewrite(id, 'Down', (rest) => [
    renaming('FullName', 'Name'),
    ...rest.filter((one) => !/"(Full)?Name"/.test(one)),
  ]);
  return id;
}

function fillSlugByHand(branch, id) {
  const text = branch.provider === 'SQLite' ? 'TEXT' : 'text';
  const column = `name: "Slug", table: "Items", type: "${text}"`;
  branch.rewrite(id, 'Up', (all) => [
    `migrationBuilder.AddColumn<string>(${column}, nullable: true);`,
    FILL_SLUG,
    `migrationBuilder.AlterColumn<string>(${column}, nullable: false, oldNullable: true);`,
    ...all.filter((one) => !one.includes('"Slug"')),
  ]);
}

function restrictByHand(branch, id) {
  branch.edit(
    id,
    /ReferentialAction.Cascade\);/,
    'ReferentialAction.Restrict);\n                    table.CheckConstraint("CK_Posts_Votes", "\\"Votes\\" >= 0");',
  );
}

async function expectRestricted(production) {
  const post = (votes) => `INSERT INTO "Posts" ("ItemId", "Votes") VALUES (1, ${votes})`;
  await expect(production.run(post(-1))).rejects.toThrow(/CK_Posts_Votes/);
  await production.run(post(1));
  await expect(production.run('DELETE FROM "Items"')).rejects.toThrow(/foreign key/i);
}

handEdits('SQLite', (scene) => {
  it('renames a renamed column again, where EF Core sees that and where it does not', async () => {
    const { branch } = scene;
    branch.model(withItem('[MaxLength(50)] string FullName'));
    renameByHand(branch);
    branch.model(withItem('[MaxLength(50)] string DisplayName'));
    expect(recreate(branch)).toMatchObject({ madeBy: 'appended', warnings: [] });
    await branch.local.run(`INSERT INTO "Items" ("DisplayName") VALUES ('Mine')`);

    branch.model(withItem('[MaxLength(80)] string Title'));
    expect(recreate(branch).warnings).toEqual([expect.stringContaining('It is renamed again')]);
    expect(await branch.local.rows(items('"Title"'))).toEqual([{ Title: 'Mine' }]);
    expect(await (await branch.deployed()).rows(items('"Title"'))).toEqual([
      { Title: 'Kettle' },
      { Title: 'Tea Pot' },
    ]);
  });

  it('fills a column in three steps after it has changed, and folds a default of the second migration', async () => {
    const { branch } = scene;
    branch.model(withItem('string Name', 'string Slug'));
    fillSlugByHand(branch, branch.add('Slugs'));
    branch.model({ ...withItem('string Name', 'string Slug'), Owner: ['string Name', 'string Status'] });
    branch.edit(branch.add('Status'), /defaultValue: ""/, 'defaultValue: "active"');
    branch.model({
      ...withItem('string Name', '[MaxLength(80)] string Slug'),
      Owner: ['string Name', 'string Status'],
    });
    const result = recreate(branch);
    expect(result.handEdits.map(({ kind, operation }) => `${kind} ${operation.slice(0, 9)}`)).toEqual([
      'changed AddColumn',
      expect.stringMatching(/^added Sql/),
      'added AlterColu',
      'changed AddColumn',
    ]);
    expect(branch.files()).toHaveLength(5);
    const production = await branch.deployed();
    expect(await production.rows(items('"Slug"'))).toEqual([{ Slug: 'kettle' }, { Slug: 'tea pot' }]);
    expect(await production.rows('SELECT "Status" FROM "Owners"')).toEqual([{ Status: 'active' }]);
  });

  it('keeps the edits inside a CreateTable when the table gets a column and a foreign key', async () => {
    const { branch } = scene;
    branch.model({ ...BASE, Post: ['Item Item', 'int Votes'] });
    restrictByHand(branch, branch.add('Posts'));
    branch.model({ ...BASE, Post: ['Item Item', 'int Votes', 'string? Title', 'Owner? Owner'] });
    expect(recreate(branch)).toMatchObject({ madeBy: 'combined', warnings: [] });
    const production = await branch.deployed();
    await expectRestricted(production);
    expect(await production.rows('SELECT "Title", "OwnerId" FROM "Posts"')).toEqual([
      { Title: null, OwnerId: null },
    ]);
  });

  it('leaves an emptied Up() empty, and does not roll the adopted table back', async () => {
    const { branch } = scene;
    branch.model({ ...BASE, Shelf: ['string Label'] });
    const id = branch.add('Adopt');
    branch.rewrite(id, 'Up', () => []);
    await branch.local.run(SHELVES);
    branch.store.do('deploy');
    branch.model({ ...BASE, Shelf: ['string Label', 'int? Width'] });
    expect(branch.store.json(['migration', '--yes', '--no-apply'])).toMatchObject({
      exitCode: 1,
      error: { hint: expect.stringContaining('Leave out --no-apply') },
    });
    const result = recreate(branch);
    expect(result).toMatchObject({
      reverted: [],
      applied: [result.migration],
      operations: ['AddColumn Shelfs.Width'],
    });
    for (const database of [branch.local, await branch.deployed(SHELVES)])
      expect(await database.rows('SELECT * FROM "Shelfs"')).toEqual([{ Id: 7, Label: 'top', Width: null }]);
    expect(branch.store.do('status', '--check').contexts[0]).toMatchObject({ unknown: [], pending: [] });
  });

  it('adopts a whole database with its first migration, and rehearses the next branch on its model', async () => {
    const { branch } = scene;
    const { store, local } = branch;
    const shelves = (...members) => branch.model({ Shelf: ['string Label', ...members] });
    store.remove('data/Migrations');
    commit(store.root);
    branch.git('branch', '--force', 'develop');
    shelves();
    const id = branch.add('Adopt');
    for (const method of ['Up', 'Down']) branch.rewrite(id, method, () => []);
    await local.run(SHELVES);
    shelves('int? Width');
    expect(recreate(branch).operations).toEqual(['AddColumn Shelfs.Width']);
    commit(store.root);
    branch.git('branch', '--force', 'develop');

    // It is applied before the edit, and so must be rolled back although Down() leaves the view.
    shelves('int? Width', 'int? Depth');
    const next = store.do('migration', '--yes').migration;
    branch.rewrite(next, 'Up', (all) => [...all, sql('CREATE VIEW "Labels" AS SELECT 1 AS "One"')]);
    shelves('int? Width', 'int? Depth', 'int? Height');
    expect(recreate(branch).reverted).toEqual([next]);
    expect(await local.rows('SELECT * FROM "Shelfs", "Labels"')).toEqual([
      { Id: 7, Label: 'top', Width: null, Depth: null, Height: null, One: 1 },
    ]);
  });

  it('rebases a branch that took a DropTable out, with the steps of another migration in a second file', async () => {
    const { branch } = scene;
    const rest = { Item: BASE.Item, Owner: BASE.Owner };
    branch.model(rest);
    const first = branch.add('LeaveLogs');
    for (const method of ['Up', 'Down']) branch.rewrite(first, method, () => []);
    branch.model({ ...rest, Item: ['string Name', 'string? Slug'] });
    const second = branch.add('Slugs');
    branch.rewrite(second, 'Up', (steps) => {
      branch.store.write({
        [branch.pathOf(second, '.Steps.cs')]:
          `using Microsoft.EntityFrameworkCore.Migrations;\nnamespace Store.Storage.Migrations;\npublic partial class Slugs\n{\n    static void Steps(MigrationBuilder migrationBuilder)\n    {\n        ${steps.join('\n')}\n        ${FILL_SLUG}\n    }\n}\n`,
      });
      return ['Steps(migrationBuilder);'];
    });
    commit(branch.store.root);
    branch.git('switch', '--quiet', 'develop');
    branch.model({ ...BASE, Owner: ['string Name', 'string? Phone'] });
    branch.add('Phones');
    commit(branch.store.root);
    branch.git('switch', '--quiet', 'feature/edit');

    const [context] = branch.store.do('rebase-snapshot', '--yes').contexts;
    expect(context).toMatchObject({ action: 'regenerated', rehearsal: 'rows' });
    commit(branch.store.root);
    branch.model({
      ...rest,
      Item: ['string Name', 'string? Slug', 'int Stock'],
      Owner: ['string Name', 'string? Phone'],
    });
    const { migration, findings } = recreate(branch, '--description', 'stock');
    expect(findings.filter(({ level }) => /HIGH|CRITICAL/.test(level))).toEqual([]);
    expect(branch.files().filter((name) => name.includes('.Steps.'))).toEqual([`${migration}.Steps.cs`]);
    const production = await branch.deployed();
    expect(await production.rows('SELECT "Text" FROM "Logs"')).toEqual([{ Text: 'opened' }]);
    expect(await production.rows(items('"Slug", "Stock"'))).toEqual([
      { Slug: 'kettle', Stock: 0 },
      { Slug: 'tea pot', Stock: 0 },
    ]);
  });

  it('folds migrations around the rebuild of a table, and refuses where that would lose a trigger', async () => {
    const { branch } = scene;
    const model = (note, ...post) => branch.model({ ...withItem('string Name', note), Post: post });
    model('string? Note', 'int Votes');
    branch.rewrite(branch.add('Notes'), 'Up', (all) => [
      ...all,
      'migrationBuilder.InsertData(table: "Posts", column: "Votes", value: 5);',
    ]);
    model('string Note', 'int Votes');
    branch.edit(branch.add('Required'), /defaultValue: ""/, 'defaultValue: "none"');
    branch.rewrite(branch.add('Copy'), 'Up', () => [
      sql(`UPDATE "Items" SET "Name" = coalesce("Note", "Name")`),
    ]);
    model('string Note', 'long Likes', 'Owner? Owner');
    expect(recreate(branch).madeBy).toBe('appended');
    const production = await branch.deployed();
    expect(await production.rows(items('"Name"'))).toEqual([{ Name: 'none' }, { Name: 'none' }]);
    expect(await production.rows('SELECT "Likes", "OwnerId" FROM "Posts"')).toEqual([
      { Likes: 5, OwnerId: null },
    ]);

    branch.rewrite(branch.add('Trigger'), 'Up', () => [
      sql(
        `CREATE TRIGGER "Logged" AFTER DELETE ON "Items" BEGIN INSERT INTO "Logs" ("Text") VALUES (old."Name"); END`,
      ),
    ]);
    await branch.local.run(`INSERT INTO "Posts" ("Likes") VALUES (6)`);
    const files = branch.files();
    expect(branch.store.json(['migration', '--yes'])).toMatchObject({
      exitCode: 1,
      error: {
        code: 'hand-written',
        message: expect.stringContaining('trigger Items.Logged is missing'),
        hint: expect.stringContaining('--separate'),
      },
    });
    expect(branch.files()).toEqual(files);
    expect(await branch.local.rows('SELECT "Likes" FROM "Posts"')).toEqual([{ Likes: 5 }, { Likes: 6 }]);
  });
});

handEdits('PostgreSQL', (scene) => {
  it('keeps a rename, a fill in three steps, a default and a table as written, all at once', async () => {
    const { branch } = scene;
    const model = (item, post = []) =>
      branch.model({
        ...BASE,
        Item: item,
        Owner: ['string Name', 'string Status'],
        Post: ['Item Item', 'int Votes', ...post],
      });
    model(['string Name', 'string Slug']);
    const first = branch.add('Posts');
    fillSlugByHand(branch, first);
    restrictByHand(branch, first);
    branch.edit(first, /(?<="Status"[^;]*)defaultValue: ""/, 'defaultValue: "active"');
    model(['[MaxLength(50)] string FullName', 'string Slug']);
    renameByHand(branch);
    branch.store.do('deploy');
    await branch.local.run(`INSERT INTO "Items" ("FullName", "Slug") VALUES ('Mine', 'mine')`);

    model(['[MaxLength(60)] string DisplayName', '[MaxLength(80)] string Slug'], ['string? Title']);
    recreate(branch);
    expect(await branch.local.rows(items('"DisplayName"'))).toEqual([{ DisplayName: 'Mine' }]);
    const production = await branch.deployed();
    expect(await production.rows(items('"DisplayName", "Slug"'))).toEqual([
      { DisplayName: 'Kettle', Slug: 'kettle' },
      { DisplayName: 'Tea Pot', Slug: 'tea pot' },
    ]);
    expect(await production.rows('SELECT "Status" FROM "Owners"')).toEqual([{ Status: 'active' }]);
    await expectRestricted(production);
  });

  it('renames a renamed table again, and says so when there is no server to rehearse on', async () => {
    const { branch } = scene;
    const { Log, ...rest } = BASE;
    branch.model({ ...rest, Note: Log });
    const id = branch.add('Notes');
    const moving = (from, to) => [
      `migrationBuilder.RenameTable(name: "${from}", newName: "${to}");`,
      sql(`ALTER INDEX "PK_${from}" RENAME TO "PK_${to}"`),
    ];
    branch.rewrite(id, 'Up', () => moving('Logs', 'Notes'));
    branch.rewrite(id, 'Down', () => moving('Notes', 'Logs'));
    branch.model({ ...rest, Entry: [...Log, 'int? Level'] });
    branch.store.settings({});
    expect(branch.store.do('migration', '--yes', '--no-apply')).toMatchObject({
      madeBy: 'appended',
      rehearsal: 'none',
      warnings: expect.arrayContaining([expect.stringMatching(/was not rehearsed.*--scratch/)]),
    });
    recreate(branch, '--force', '--no-apply', '--scratch', branch.local.connection);
    expect(await (await branch.deployed()).rows('SELECT "Text", "Level" FROM "Entrys"')).toEqual([
      { Text: 'opened', Level: null },
    ]);
  });
});
