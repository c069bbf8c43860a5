import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { contextClass, csproj, folderWith } from '../../test/fixtures';
import { versionOf } from './version';
import { openWorkspace } from './workspace';

it('takes the version from the branch, the project, package.json, then the newest tag', async () => {
  const cwd = folderWith({ 'a/A.csproj': csproj(), 'a/C.cs': contextClass('C') });
  const git = (...args) =>
    execFileSync(
      'git',
      ['-c', 'user.name=T', '-c', 'user.email=t@example.com', '-c', 'commit.gpgsign=false', ...args],
      { cwd },
    );
  const versions = [];
  for (const step of [
    () => [git('init', '--quiet'), git('commit', '--quiet', '--allow-empty', '-m', 'Start')],
    () => git('tag', 'v2.0.0'),
    () => writeFileSync(join(cwd, 'package.json'), '{ "version": "3.0.0" }'),
    () =>
      writeFileSync(
        join(cwd, 'Directory.Build.props'),
        '<Project><PropertyGroup><VersionPrefix>4.0.0</VersionPrefix></PropertyGroup></Project>',
      ),
    () => git('switch', '--quiet', '--create', 'feature/9.9'),
    () => git('switch', '--quiet', '--create', 'hotfix/v5.0.1-login'),
    () => git('switch', '--quiet', '--create', 'release/6.0.0-rc.1'),
  ]) {
    step();
    const workspace = await openWorkspace(cwd);
    versions.push(await versionOf(workspace, workspace.contexts[0]));
  }
  expect(versions).toEqual(['1.0.0', '2.0.0', '3.0.0', '4.0.0', '4.0.0', '5.0.1', '6.0.0-rc.1']);
});
