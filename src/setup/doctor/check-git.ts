import { existsSync } from 'node:fs';
import { fileNameOf } from '../../base/paths.js';
import { listOf } from '../../base/text.js';
import { git } from '../../git/git.js';
import type { Workspace } from '../../workspace/workspace.js';
import { BIN_KEY } from '../hooks/hook-text.js';
import { planGitSetup } from '../hooks/install.js';
import { fine, warning } from './diagnosis.js';
import type { Diagnosis } from './diagnosis.js';

const INIT = 'Run: efcore init';

async function checkMergeDriver({ root, contexts }: Workspace): Promise<Diagnosis> {
  const about = { name: 'merge-driver' } as const;
  const without = 'so git merges snapshots as plain text';
  const [driver, bin] = await Promise.all(
    ['merge.efcore.driver', BIN_KEY].map((key) => git(root, ['config', '--get', key])),
  );
  if (!driver) return warning(about, `The merge driver is not registered in this clone, ${without}.`, INIT);
  if (!existsSync(bin?.trim() ?? ''))
    return warning(about, `The efcore that git's ${BIN_KEY} names is gone, ${without}.`, INIT);
  for (const snapshot of contexts.flatMap((context) => context.snapshot ?? [])) {
    const [, , merge] = (await git(root, ['check-attr', '-z', 'merge', '--', snapshot])).split('\0');
    if (merge !== 'efcore')
      return warning(
        about,
        `${snapshot} does not have the merge driver.`,
        'End .gitattributes with the line: *ModelSnapshot.cs merge=efcore',
      );
  }
  return fine(about, 'The merge driver is registered for every snapshot.');
}

/** The hooks are in order when `init` would leave them as they are. */
export async function checkGit(workspace: Workspace): Promise<Diagnosis[]> {
  const about = { name: 'hooks' } as const;
  if (!workspace.inGit)
    return [
      warning(
        about,
        'This is no git repository, so it has no hooks or merge driver.',
        'Run git init, then: efcore init',
      ),
    ];
  if (!workspace.config.enabled) return [fine(about, 'The config turns the hooks and the merge driver off.')];
  const { hooks, warnings } = await planGitSetup(workspace, workspace.config, true);
  const [why] = warnings;
  const lacking = `These hooks do not run efcore, or run an older form of it: ${listOf(hooks.map(fileNameOf))}.`;
  return [
    why !== undefined
      ? warning(about, 'The hooks are not in this repository, and were not looked at.', why)
      : hooks.length > 0
        ? warning(about, lacking, INIT)
        : fine(about, 'The hooks are as the config wants them.'),
    await checkMergeDriver(workspace),
  ];
}
