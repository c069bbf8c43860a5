import { posix } from 'node:path';
import type { Tree } from '@nx/devkit';
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { joinPath, relativePath } from '../../base/paths.js';
import type { InitOptions } from '../../contract/options.js';
import { terminalHost } from '../../dispatch/terminal.js';
import { findRepositoryRoot } from '../../git/git.js';
import { listFiles } from '../../git/list-files.js';
import { writeContexts, writeGitSetup } from '../../report/init.js';
import { Page } from '../../report/page.js';
import { planInit } from '../../setup/plan-init.js';
import { isSourcePath } from '../../workspace/files.js';

function walk(tree: Tree, folder: string): string[] {
  return tree.children(folder).flatMap((name) => {
    const path = joinPath(folder, name);
    if (tree.isFile(path)) return [path];
    return isSourcePath(`${path}/`) ? walk(tree, path) : [];
  });
}

export default async function initGenerator(
  tree: Tree,
  options: InitOptions = {},
): Promise<() => Promise<void>> {
  const repository = findRepositoryRoot(tree.root);
  const home = repository === null ? '' : relativePath(repository, tree.root);
  const inTree = (path: string): string => posix.relative(`/${home}`, `/${path}`);
  const files =
    repository === null
      ? walk(tree, '')
      : unique([
          ...(await listFiles(repository)),
          ...tree.listChanges().map(({ path }) => joinPath(home, path)),
        ]);
  const read = (path: string): Buffer | null => (tree.isFile(inTree(path)) ? tree.read(inTree(path)) : null);

  try {
    const location = { root: repository ?? tree.root, inGit: repository !== null, home };
    const { result, writes, setUpGit } = await planInit(
      { location, files, read },
      options,
      terminalHost(tree.root),
    );
    for (const [path, content] of writes) tree.write(inTree(path), content);
    const page = new Page();
    writeContexts(page, result);
    console.log(page.warnings(result.warnings).toString());
    // Hooks and git's config are outside Nx's view of the files. It calls this after writing those, and not in a dry run.
    return async () => {
      await setUpGit();
      console.log(writeGitSetup(new Page(), result).toString());
    };
  } catch (error) {
    // Nx prints only an error's message.
    throw error instanceof EfcoreError
      ? new Error(`${error.message}\n${error.hint}`, { cause: error })
      : error;
  }
}
