import { withSql, writeChain } from '../test/models/chain.cjs';
import { PROVIDERS } from './support/providers';
import { commit, efcoreJson, newFolder, read, run, write } from './support/run';
import { set } from './support/team';

it("verify runs a branch's migration on rows, and passes once it fills its new unique column", () => {
  const root = newFolder();
  const [, id] = writeChain(root, PROVIDERS.SQLite, [
    {
      name: 'Initial',
      change: (model) => Object.assign(model, { Users: { properties: { Name: {} } } }),
      edit: withSql('CREATE TABLE "Never" ("Id" INTEGER PRIMARY KEY CHECK ("Id" <> "Id"))'),
    },
    {
      name: 'AddCode',
      change: set('Users', 'Code', { required: true }),
      edit: withSql('CREATE UNIQUE INDEX "ByCode" ON "Users" ("Code")'),
    },
  ]);
  const path = `data/Migrations/${id}.cs`;
  write(
    root,
    path,
    read(root, path).replace('migrationBuilder.DropColumn', 'migrationBuilder.DropIndex("ByCode"); $&'),
  );
  write(root, 'data/appsettings.json', {
    ConnectionStrings: { DefaultConnection: 'Data Source=efcore_test_rows' },
  });
  run(root, 'git', ['init', '--quiet', '--initial-branch', 'develop']);
  write(root, '.git/info/exclude', `${id}*`);
  commit(root);
  write(root, '.git/info/exclude', '');
  run(root, 'git', ['switch', '--quiet', '--create', 'feature/code']);
  const verify = (...args) => {
    const { exitCode, contexts, warnings } = efcoreJson(root, ['verify', ...args]);
    return {
      exitCode,
      warnings,
      rows: contexts[0].checks.at(-1),
      others: contexts[0].checks.slice(0, -1).map(({ ok }) => ok),
    };
  };

  expect(verify()).toEqual({
    exitCode: 1,
    others: [true, true, true, true],
    rows: {
      name: 'rows',
      ok: false,
      message: expect.stringMatching(
        /AddCode fails on a database that has rows[^]*UNIQUE constraint failed: Users.Code/,
      ),
      changes: [expect.objectContaining({ kind: 'add-index', table: 'Users', name: 'ByCode' })],
    },
    warnings: expect.arrayContaining([expect.stringContaining('no generated row fits Never')]),
  });
  expect(verify('--accept', '--no-build')).toMatchObject({
    exitCode: 0,
    rows: { ok: true, accepted: [{ name: 'ByCode' }] },
  });

  const fill = `migrationBuilder.Sql("UPDATE Users SET Code = 'u' || Id");`;
  write(root, path, read(root, path).replace('migrationBuilder.Sql', `${fill} $&`));
  expect(verify()).toMatchObject({
    exitCode: 0,
    rows: { ok: true, message: expect.stringContaining('has rows') },
  });
});
