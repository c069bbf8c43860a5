import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { contextClass, csproj, folderWith, SQLITE, WEB } from '../../test/fixtures';
import { init } from '../commands/init';

const FILES = {
  github: '.github/workflows/efcore.yml',
  azure: 'azure-pipelines.efcore.yml',
  gitlab: '.gitlab/efcore.yml',
};

async function pipelineOf(ci, files = {}) {
  const cwd = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB, packages: [SQLITE] }),
    'api/ShopContext.cs': contextClass('ShopContext'),
    '.claude/gitflow/config.json': {
      efcore: { branches: { release: 'rel: #' }, scripts: { outputPath: '.\\sql' } },
    },
    ...files,
  });
  await init({ ci }, { cwd });
  return { cwd, pipeline: parse(readFileSync(join(cwd, FILES[ci]), 'utf8')) };
}

const AFFECTED = 'npx --no-install nx affected -t efcore-lint efcore-conflicts --base="origin/$TARGET"';

it('writes a GitHub workflow with the whole history, and no branch name in a script', async () => {
  const { pipeline } = await pipelineOf('github', { 'nx.json': {} });
  expect(pipeline.on.push.branches).toEqual(['rel: #**', 'hotfix/**']);
  const { check, 'release-script': release } = pipeline.jobs;
  expect([check.steps[0].with, release.steps[0].with]).toEqual([{ 'fetch-depth': 0 }, { 'fetch-depth': 0 }]);
  expect(check.steps.at(-1).run).toContain(AFFECTED);
  expect(release.steps.at(-1).with.path).toBe('sql');
  expect([...check.steps, ...release.steps].filter(({ run }) => run?.includes('${{'))).toEqual([]);
});

it('writes an Azure pipeline', async () => {
  const { pipeline } = await pipelineOf('azure', { 'nx.json': {} });
  expect(pipeline.jobs.map(({ steps }) => steps[0])).toEqual(
    Array(2).fill({ checkout: 'self', fetchDepth: 0 }),
  );
  expect(pipeline.jobs[0].steps.at(-1).bash).toContain(AFFECTED);
  expect(pipeline.jobs[1].steps.slice(-2)).toMatchObject([
    { bash: expect.stringContaining('efcore script') },
    { publish: 'sql' },
  ]);
});

it("writes GitLab jobs, for the workspace's package manager, and with the bin where there is no Nx", async () => {
  const { pipeline } = await pipelineOf('gitlab', { 'pnpm-lock.yaml': '' });
  expect(pipeline['.efcore'].variables.GIT_DEPTH).toBe(0);
  expect(pipeline['efcore-check'].script).toEqual(
    ['lint', 'conflicts'].map((command) => `corepack pnpm exec efcore ${command} --against="origin/$TARGET"`),
  );
  expect(pipeline['efcore-release-script'].artifacts.paths).toEqual(['sql']);
});

it('leaves a pipeline that the user has edited', async () => {
  const { cwd } = await pipelineOf('github');
  writeFileSync(join(cwd, FILES.github), 'name: Mine');
  expect((await init({ ci: 'github' }, { cwd })).warnings).toContainEqual(
    expect.stringContaining('left as it is'),
  );
  expect(readFileSync(join(cwd, FILES.github), 'utf8')).toBe('name: Mine');
});
