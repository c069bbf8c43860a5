import { join } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import { CHANGING_MODEL } from '../dotnet/ef-errors.js';
import { readModel } from '../model/snapshot/read-model.js';
import { isSameContext } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import { textReader } from '../workspace/files.js';
import { SEED_FIX, seedSourcesOf, unstableSeedsIn } from '../workspace/unstable-seeds.js';
import { openWorkspace } from '../workspace/workspace.js';
import type { Workspace } from '../workspace/workspace.js';

/** Where pending model changes come from a seed, no new migration will end them. Other errors stay as they are. */
export async function blamingSeed<T>(
  { root, home }: Workspace,
  context: DbContext,
  error: T,
): Promise<T | EfcoreError> {
  if (!(error instanceof EfcoreError) || error.code !== 'pending-model-changes') return error;
  // A first migration has made the snapshot since the command began.
  const workspace = await openWorkspace(join(root, home));
  const now = workspace.contexts.find((other) => isSameContext(other, context)) ?? context;
  const text = now.snapshot === null ? null : textReader(root)(now.snapshot);
  const snapshot = text === null ? null : await readModel(text).catch(() => null);
  const isChanging = error.message.includes(CHANGING_MODEL);
  const found = snapshot ? unstableSeedsIn(seedSourcesOf(workspace, now), snapshot) : [];
  const sure = found.filter(({ isSure }) => isSure);
  const seeds = sure.length === 0 && isChanging ? found : sure;
  if (seeds.length === 0) return error;
  const cause = `A seed keeps changing the model of ${context.name}:`;
  return new EfcoreError(
    error.code,
    [error.message, cause, ...seeds.map(({ file, line, message }) => `${file}:${line}: ${message}`)].join(
      '\n',
    ),
    `${SEED_FIX} Then run:\nefcore migration --context ${context.type}`,
    error.exitCode,
  );
}
