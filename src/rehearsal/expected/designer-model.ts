import { nullOn } from '../../base/errors.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import type { Session } from '../../deployment/session.js';
import type { Model } from '../../model/model.js';
import { readModel } from '../../model/snapshot/read-model.js';
import type { DbContext } from '../../workspace/context.js';
import { textReader } from '../../workspace/files.js';

/** The model after a migration: its Designer's, or for one that has none the last one before it. Null when that cannot be read. */
export async function designerModelOf(
  session: Session,
  context: DbContext,
  id: string,
): Promise<Model | null> {
  const migrations = await sourceMigrations(session, context);
  const file = migrations.findLast((one) => one.id <= id && one.designer)?.designer?.path;
  const text = file === undefined ? null : textReader(session.workspace.root)(file);
  if (text === null) return null;
  return readModel(text, { file }).catch(nullOn());
}
