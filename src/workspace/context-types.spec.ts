import { contextClass, csproj, folderWith, snapshotOf, SQLITE } from '../../test/fixtures';
import { findContexts } from '../commands/find-contexts';
import { scriptPath } from '../deployment/script-files';
import { openWorkspace } from './workspace';

const CONFIG = '.claude/gitflow/config.json';
const typesOf = async (files) =>
  (await findContexts({}, { cwd: folderWith(files) })).map(({ type }) => type).sort();

const data = (root = '') => ({
  [`${root}Data/Data.csproj`]: csproj({ packages: ['Microsoft.EntityFrameworkCore'] }),
  [`${root}Data/Shop.cs`]: contextClass('ShopContext'),
  [`${root}Data/Audit.cs`]: contextClass('AuditContext'),
});
const chains = (provider, contexts = ['Shop', 'Audit'], root = '') => ({
  [`${root}Data.${provider}/Data.${provider}.csproj`]: csproj({ references: ['../Data/Data.csproj'] }),
  ...Object.fromEntries(
    contexts.map((name) => [
      `${root}Data.${provider}/${name}/${name}ContextModelSnapshot.cs`,
      provider === 'Oracle'
        ? `[DbContext(typeof(${name}Context))] class S : ModelSnapshot { }`
        : snapshotOf(`${name}Context`, provider),
    ]),
  ),
});
const four = { ...data(), ...chains('Postgres'), ...chains('Sqlite') };
const FOUR = ['audit-postgresql', 'audit-sqlite', 'shop-postgresql', 'shop-sqlite'];

it('gives two contexts on two providers four types, which a third provider leaves alone', async () => {
  expect(await typesOf(four)).toEqual(FOUR);
  expect(await typesOf({ ...four, ...chains('Oracle') })).toEqual(
    [...FOUR, 'audit-oracle', 'shop-oracle'].sort(),
  );
});

it('keeps a plain type that only one context has', async () => {
  expect(await typesOf({ ...data(), ...chains('Postgres'), ...chains('Sqlite', ['Shop']) })).toEqual([
    'audit',
    'postgresql',
    'sqlite',
  ]);
  expect(
    await typesOf({
      ...data(),
      ...chains('Postgres'),
      ...chains('Sqlite', ['Shop']),
      ...chains('SqlServer', ['Audit']),
    }),
  ).toEqual(['audit-postgresql', 'shop-postgresql', 'sqlite', 'sqlserver']);
});

it('tells two copies of a solution apart by their folders', async () => {
  const copy = (root) => ({
    ...data(root),
    ...chains('Postgres', undefined, root),
    ...chains('Sqlite', undefined, root),
  });
  const template = Object.entries(copy('template/')).map(([path, text]) => [
    path.replace(/Data(\.\w+\.csproj)/, 'Template$1'),
    text,
  ]);
  expect(await typesOf({ ...copy('src/'), ...Object.fromEntries(template) })).toEqual(
    FOUR.flatMap((type) => [`${type}-src`, `${type}-template`]),
  );
});

it.each(['SHOP', 'shop/', './shop', 'Shop.'])('gives way to the type %s in the config', async (type) => {
  const files = {
    ...data(),
    'Data/Data.csproj': csproj({ packages: [SQLITE] }),
    [CONFIG]: { efcore: { contexts: [{ name: 'AuditContext', type }] } },
  };
  expect(await typesOf(files)).toEqual([type, 'shop-sqlite'].sort());
});

it('tells apart classes whose names differ only in letter case', async () => {
  const types = await typesOf({ ...data(), 'Data/Audit.cs': contextClass('SHOPContext') });
  expect(types).toEqual(['shop', 'shop-data']);
});

it('keeps types that clash in the config, and gives each context a folder and a name for --context', async () => {
  const contexts = ['Shop', 'Audit'].flatMap((name) => [
    { name: `${name}Context`, type: 'postgresql', projectPath: 'Data.Postgres' },
    { name: `${name}Context`, type: 'sqlite', projectPath: 'Data.Sqlite' },
  ]);
  const cwd = folderWith({ ...four, [CONFIG]: { efcore: { contexts } } });
  const workspace = await openWorkspace(cwd);
  expect(workspace.contexts.map(({ type }) => type)).toEqual(contexts.map(({ type }) => type));
  expect(workspace.contexts.map((context) => scriptPath(workspace, { ...context }, 'v1.sql')).sort()).toEqual(
    FOUR.map((name) => `scripts/migrations/${name}/v1.sql`),
  );
  expect(await findContexts({ context: 'sqlite' }, { cwd })).toHaveLength(2);
  for (const project of [undefined, 'Data.Sqlite']) {
    expect(await findContexts({ context: 'Audit-Sqlite', project }, { cwd })).toMatchObject([
      { name: 'AuditContext', project: 'Data.Sqlite' },
    ]);
  }
  await expect(findContexts({ context: 'x' }, { cwd })).rejects.toMatchObject({
    hint: expect.stringContaining('ShopContext (shop-sqlite) in Data.Sqlite'),
  });
});
