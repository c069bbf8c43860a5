import { describeObstacles } from '../../analysis/carry/carry-over.js';
import { nameOfId } from '../../analysis/chain.js';
import type { Change } from '../../analysis/changes.js';
import { diffModels } from '../../analysis/diff.js';
import { isMeaningless, suggestDescription } from '../../analysis/naming.js';
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Session } from '../../deployment/session.js';
import type { Operation } from '../../model/migration/operations.js';
import { readMigration } from '../../model/migration/read-migration.js';
import { textReader } from '../../workspace/files.js';
import { draftMigration, filesOfDraft, idAfter } from '../draft.js';
import {
  checkedDescription,
  checkedName,
  descriptionOf,
  nameByMcp,
  nameByPattern,
} from '../name-migration.js';
import { draftReplacement, modelOfText, statementOf } from '../replacement.js';
import type { CarriedStatement } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { MigrationPlan } from './plan.js';

export interface NewMigration {
  readonly id: string;
  readonly files: ReadonlyMap<string, Buffer>;
  readonly operations: readonly Operation[];
  readonly carried: readonly CarriedStatement[];
}

async function descriptionFor(
  session: Session,
  plan: MigrationPlan,
  changes: readonly Change[],
  options: MigrationOptions,
): Promise<string> {
  const { workspace, host } = session;
  if (options.description !== undefined) return checkedDescription(options.description, workspace);
  const [old] = plan.replaced.map((id) => descriptionOf(id, workspace, plan.names.context));
  if (old !== undefined && !isMeaningless(old)) return old;
  const suggestion = suggestDescription(changes);
  const answer =
    options.yes || options.force
      ? ''
      : await host.ask?.(`What does it do?${suggestion && ` Enter takes ${suggestion}.`}`);
  if (answer) return checkedDescription(answer, workspace);
  if (suggestion !== '' || !workspace.config.rules.requireDescription) return suggestion || 'Changes';
  throw new EfcoreError(
    'needs-answer',
    'There is no model change to name this migration after.',
    'Say what it is for with --description.',
  );
}

async function nameFor(
  session: Session,
  plan: MigrationPlan,
  changes: readonly Change[],
  options: MigrationOptions,
): Promise<string> {
  if (options.name !== undefined) return checkedName(options.name, plan.names, '--name');
  const description = await descriptionFor(session, plan, changes, options);
  const byPattern = await nameByPattern(plan.names, description, plan.replaced.map(nameOfId)[0]);
  const answer = session.workspace.config.naming.useMcp
    ? await nameByMcp(plan.names, byPattern, changes)
    : byPattern;
  if ('name' in answer) return answer.name;
  session.warnings.add(`The built-in naming was used, because ${answer.why}.`);
  return byPattern.name;
}

/**
 * Works out the migration to write: `unchanged` when there is no call for one, and `empty` when the old ones are
 * no longer needed. Those that it replaces are off the disk afterwards.
 */
export async function prepareMigration(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: MigrationPlan,
  options: MigrationOptions,
): Promise<NewMigration | 'unchanged' | 'empty'> {
  const { session } = rewrite;
  const { snapshot } = db.context;
  const joined = snapshot === null ? null : textReader(session.workspace.root)(snapshot);
  const present = await modelOfText(joined);
  const isNew = plan.replaced.length === 0;
  const { draft, start, text, carried, obstacles } = isNew
    ? await draftMigration(rewrite, db, plan.last === undefined).then((made) => ({
        draft: made,
        start: present,
        text: made.code.text,
        carried: [],
        obstacles: [],
      }))
    : await draftReplacement(
        rewrite,
        db,
        { ...plan, joined },
        { from: await modelOfText(plan.snapshot), to: present },
      );

  const isAskedFor =
    options.force === true || plan.replaced.length > 1 || (options.name ?? options.description) !== undefined;
  if (
    isNew
      ? draft.source.up.length === 0 && !options.allowEmpty
      : !isAskedFor && diffModels(present, draft.model).length === 0
  )
    return 'unchanged';
  if (obstacles.length > 0) {
    throw new EfcoreError(
      'hand-written',
      `What was written by hand cannot be carried over safely:\n${describeObstacles(obstacles)}`,
      'Change or remove those statements and run this again, or give --separate to add a second migration.',
      1,
    );
  }
  const { up } = await readMigration(text);
  if (up.length === 0 && carried.length === 0 && !options.allowEmpty) return 'empty';
  const id = idAfter(
    plan.last,
    draft.id,
    await nameFor(session, plan, diffModels(start, draft.model), options),
  );
  // With the old id, a database that applied the old migration would never get the new one.
  const unused = plan.replaced.includes(id) ? idAfter(id, id, nameOfId(id)) : id;
  return {
    id: unused,
    files: filesOfDraft(draft, unused, text),
    operations: up,
    carried: carried.map(statementOf),
  };
}
