import { contextClass, csproj, folderWith, SQLITE, WEB } from '../../test/fixtures';
import { createDependencies, createNodes } from './index';

const app = {
  'apps/api/Shop.Api.csproj': csproj({ sdk: WEB, references: ['..\\..\\libs\\data\\Shop.Data.csproj'] }),
  'libs/data/Shop.Data.csproj': csproj({ packages: [SQLITE] }),
  'libs/data/ShopContext.cs': contextClass('ShopContext'),
};

async function graphOf(files, plugins = []) {
  const workspaceRoot = folderWith(files);
  const matched = Object.keys(files).filter((file) => /\.csproj$|(project|package)\.json$/.test(file));
  const results = await createNodes[1](matched, undefined, {
    workspaceRoot,
    nxJsonConfiguration: { plugins },
  } as never);
  const nodes = Object.assign({}, ...results.map(([, { projects }]) => projects));
  const edges = await createDependencies(undefined, { workspaceRoot, projects: nodes } as never);
  const names = Object.values<{ name?: string }>(nodes).map(({ name }) => name);
  return {
    names,
    withTargets: Object.keys(nodes).filter((root) => nodes[root].targets),
    edges: edges.map(({ source, target }) => `${source} > ${target}`),
  };
}

it('names projects by folder, links references and puts the targets on the app', async () => {
  expect(await graphOf(app)).toEqual({
    names: ['api', 'data'],
    withTargets: ['apps/api'],
    edges: ['apps/api > libs/data'],
  });
});

it('puts the targets on a library that no app uses, and links a configured startup project', async () => {
  const apart = { ...app, 'apps/api/Shop.Api.csproj': csproj({ sdk: WEB }) };
  expect(await graphOf(apart)).toMatchObject({ withTargets: ['libs/data'], edges: [] });
  const config = { efcore: { contexts: [{ name: 'ShopContext', startupProject: 'apps/api' }] } };
  expect(await graphOf({ ...apart, '.claude/gitflow/config.json': config })).toMatchObject({
    withTargets: ['apps/api'],
    edges: ['apps/api > libs/data'],
  });
});

it('keeps names apart', async () => {
  const files = {
    ...app,
    'billing/api/B.csproj': csproj(),
    'web/project.json': { name: 'data' },
    'Root.csproj': csproj(),
  };
  expect((await graphOf(files)).names).toEqual(['Root', 'apps-api', 'billing-api', 'libs-data']);
});

it('leaves the name to project.json, and to an earlier @nx/dotnet that covers the project', async () => {
  expect((await graphOf({ ...app, 'apps/api/project.json': {} })).names).toEqual([undefined, 'data']);
  expect(
    (await graphOf(app, [{ plugin: '@nx/dotnet', exclude: ['libs/**'] }, 'efcore/plugin'])).names,
  ).toEqual([undefined, 'data']);
});

it('keeps the graph and the targets when the config is broken, so that the check fails aloud', async () => {
  const warn = jest.spyOn(console, 'warn').mockImplementation();
  expect((await graphOf({ ...app, '.claude/gitflow/config.json': '{' })).withTargets).toContain('apps/api');
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('config.json:1'));
});
