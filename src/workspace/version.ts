import { joinPath } from '../base/paths.js';
import { git } from '../git/git.js';
import type { DbContext } from './context.js';
import { textReader } from './files.js';
import { parseJsonObject } from './json.js';
import type { Workspace } from './workspace.js';

const versionIn = (text: unknown): string | undefined =>
  typeof text === 'string' ? /\d+(?:\.\d+)+(?:-[\da-z][\da-z.]*)?/i.exec(text)?.[0] : undefined;

/** The version under way: from a release or hotfix branch's name, the project, package.json, the newest tag, else 1.0.0. */
export async function versionOf(
  { root, home, inGit, config }: Workspace,
  { startupProject, project }: DbContext,
): Promise<string> {
  const ask = (...args: string[]): Promise<string> =>
    inGit ? git(root, args).catch(() => '') : Promise.resolve('');
  const branch = await ask('symbolic-ref', '--quiet', '--short', 'HEAD');
  const isRelease = [config.branches.release, config.branches.hotfix].some((prefix) =>
    branch.startsWith(prefix),
  );
  const manifest = joinPath(home, 'package.json');
  return (
    // In `hotfix/1.2.3-login`, what follows the number describes the work.
    (isRelease ? versionIn(branch)?.replace(/-(?!alpha|beta|rc|pre).*/i, '') : undefined) ??
    versionIn(startupProject.version) ??
    versionIn(project.version) ??
    versionIn(parseJsonObject(textReader(root)(manifest) ?? '', manifest).version) ??
    versionIn(await ask('describe', '--tags', '--abbrev=0')) ??
    '1.0.0'
  );
}
