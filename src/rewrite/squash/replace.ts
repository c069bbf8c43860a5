import { describeOperation } from '../../analysis/definitions.js';
import { carriedFor, creating } from '../../analysis/squash/carry-objects.js';
import type { Carried } from '../../analysis/squash/carry-objects.js';
import { statementsToCarry } from '../../analysis/squash/raw-sql.js';
import { withCarried } from '../../analysis/squash/write-squash.js';
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { joinPath } from '../../base/paths.js';
import type { SquashOptions } from '../../contract/options.js';
import { contentsOnDisk } from '../../deployment/backups.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import { statementsById } from '../../deployment/scripts.js';
import { earlierContexts } from '../../deployment/shared-database.js';
import { keyOfObject } from '../../model/database-schema.js';
import { RECORD_VERSION, recordInName, sqlFileOf, writeSavedSql } from '../../model/squash-record.js';
import type { SquashRecord } from '../../model/squash-record.js';
import type { SplitScript } from '../../sql/script.js';
import { mentions } from '../../sql/tokens.js';
import { recordsOnDisk } from '../../workspace/migrations.js';
import { draftMigration, filesOfDraft } from '../draft.js';
import type { Draft } from '../draft.js';
import type { Rewrite } from '../rewrite.js';
import { draftSquash } from './draft-squash.js';
import type { SquashPlan } from './plan.js';
import { Prover } from './proof.js';
import type { Trial } from './proof.js';

export interface Squashed {
  readonly carried: readonly string[];
  readonly leftDefaults: readonly string[];
  readonly files: readonly string[];
}

export const allStatements = ({ header, migrations }: SplitScript): string[] => [
  ...header,
  ...[...migrations.values()].flat(),
];

export async function refusePendingChanges(rewrite: Rewrite, db: ContextDatabase): Promise<void> {
  const { up } = (await draftMigration(rewrite, db, false)).source;
  if (up.length === 0) return;
  const message = `The model of ${db.context.name} has changes that are in no migration, and a squash does not fold those in:\n${up.map(describeOperation).join('\n')}`;
  throw new EfcoreError(
    'pending-model-changes',
    message,
    'Add them with efcore migration, or take them out of the code.',
    1,
  );
}

async function proverFor(
  { session }: Rewrite,
  db: ContextDatabase,
  plan: SquashPlan,
  old: SplitScript,
  options: SquashOptions,
): Promise<Prover> {
  const ground: string[] = [];
  for (const other of await earlierContexts(session, db)) {
    const ids = (await sourceMigrations(session, other.context)).map(({ id }) => id);
    ground.push(...allStatements(await statementsById(session, other, '0', ids)));
  }
  ground.push(...old.header, ...plan.earlier.flatMap((id) => old.migrations.get(id) ?? []));
  return new Prover(session, db, plan, ground, options);
}

/** What raw SQL made and the model's tables may rely on: a type for a column, a function for its default. */
function preludeOf({ start, objects }: Trial, draft: Draft, { provider }: SquashPlan): Carried[] {
  const present = new Set(start.map(keyOfObject));
  const modelled = JSON.stringify([draft.model.facets, draft.model.sequences]);
  const needed = objects.filter((object) => {
    const name = object.name?.replace(/\(.*/s, '') ?? '';
    const isUsed =
      object.subject === 'extension' ||
      (/^(type|routine|sequence)$/.test(object.subject) && mentions(draft.source.text, name));
    return isUsed && !present.has(keyOfObject(object)) && !mentions(modelled, name);
  });
  const schemas = objects.filter(
    (object) =>
      object.subject === 'schema' &&
      !present.has(keyOfObject(object)) &&
      needed.some(({ definition }) => mentions(definition, object.name ?? '')),
  );
  return [...schemas, ...needed].flatMap((object) => creating(object, provider));
}

function recordFiles(
  { session }: Rewrite,
  { context }: ContextDatabase,
  plan: SquashPlan,
  old: SplitScript,
  leftDefaults: string[],
): Map<string, Buffer> {
  const { provider, id, replaced, last } = plan;
  const { schema = null, name = '', idColumn = '' } = old.history ?? {};
  const record: SquashRecord = {
    formatVersion: RECORD_VERSION,
    context: context.qualifiedName,
    id,
    replaced: [...replaced],
    previous: last,
    history: { provider, schema: schema ?? undefined, name, idColumn },
    leftDefaults,
  };
  const number = (recordInName(recordsOnDisk(session.workspace.root, context).at(-1) ?? '')?.number ?? 0) + 1;
  const path = joinPath(context.migrationsFolder, `${context.name}.squash-${number}.json`);
  return new Map([
    [path, Buffer.from(`${JSON.stringify(record, null, 2)}\n`)],
    [
      sqlFileOf(path),
      Buffer.from(
        writeSavedSql(new Map([...old.migrations].filter(([other]) => replaced.includes(other))), record),
      ),
    ],
  ]);
}

/** Puts the squash in place of the old migrations, whose script is `old`, and proves the two equal. */
export async function replaceMigrations(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: SquashPlan,
  old: SplitScript,
  options: SquashOptions,
): Promise<Squashed> {
  const { session } = rewrite;
  const { context } = db;
  const { id, provider } = plan;
  const snapshot = contentsOnDisk(session.workspace.root, [context.snapshot ?? '']);
  const prover = options.unproved ? null : await proverFor(rewrite, db, plan, old, options);
  if (prover) rewrite.step('Applying the old migrations to a throw-away database');
  const expected = await prover?.run(
    new Map([...old.migrations].filter(([other]) => plan.replaced.includes(other))),
  );

  const draft = await draftSquash(rewrite, db, plan);
  const write = (before: readonly Carried[], after: readonly Carried[]): string[] => {
    const code =
      before.length + after.length > 0 ? withCarried(draft.source, before, after) : draft.code.text;
    const files = new Map([
      ...filesOfDraft(draft, id, code),
      ...(options.keepSnapshot || plan.target !== null ? snapshot : []),
    ]);
    rewrite.write(`Writing ${id}`, files);
    return [...files.keys()];
  };
  const finish = (
    files: readonly string[],
    carried: readonly Carried[],
    leftDefaults: string[],
  ): Squashed => {
    const records = recordFiles(rewrite, db, plan, old, leftDefaults);
    rewrite.write('Writing the squash record', records);
    return {
      files: [...files, ...records.keys()],
      carried: unique(carried.map(({ what }) => what)),
      leftDefaults,
    };
  };
  if (!prover || !expected) {
    const carried = statementsToCarry(
      plan.old.flatMap(({ up }) => up),
      provider,
    ).map((sql) => ({ what: sql.replace(/\s+/g, ' ').slice(0, 70), sql, undo: null }));
    return finish(write([], carried), carried, []);
  }

  const tryOut = async (): Promise<Trial> => {
    const { migrations } = await statementsById(session, db, plan.last ?? '0', [id]);
    rewrite.step('Applying the squash to a throw-away database');
    return prover.run(migrations);
  };
  const prelude = preludeOf(expected, draft, plan);
  const files = write(prelude, []);
  const first = await tryOut();
  const carried = carriedFor(prover.compare(expected, first).differences, expected, first, provider);
  if (carried.length > 0) write(prelude, carried);
  return finish(
    files,
    [...prelude, ...carried],
    prover.requireEqual(expected, carried.length > 0 ? await tryOut() : first),
  );
}
