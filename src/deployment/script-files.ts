import { resolve } from 'node:path';
import { relativePath } from '../base/paths.js';
import type { DbContext } from '../workspace/context.js';
import { ownNameOf } from '../workspace/context-types.js';
import type { Workspace } from '../workspace/workspace.js';

/** The path of a file in `scripts.outputPath`, where each of several contexts has a folder. */
export function scriptPath(
  { root, home, config, contexts }: Workspace,
  context: DbContext,
  name: string,
): string {
  const folder = resolve(
    root,
    home,
    config.scripts.outputPath.replaceAll('\\', '/'),
    contexts.length > 1 ? ownNameOf(contexts, context) : '',
  );
  return relativePath(root, resolve(folder, name.replace(/[^\p{L}\p{N}._-]+/gu, '-')));
}
