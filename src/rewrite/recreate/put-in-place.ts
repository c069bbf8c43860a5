/** Writes the new migrations, each replacement once it is proved. */
import { unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { Operation } from '../../model/migration/operations.js';
import { filesOfDraft } from '../draft.js';
import type { Rollback } from '../local-database.js';
import { accountFor, NOTHING_CARRIED } from '../replace/account.js';
import type { Accounted } from '../replace/account.js';
import { proveAll, Trial } from '../replace/prove.js';
import type { Candidate } from '../replace/prove.js';
import { withoutOld } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { Member } from './draft-members.js';
import { wayOutOf } from './leave-old.js';
import type { Way } from './leave-old.js';
import type { NewMigration } from './new-migration.js';

/** A member whose files change. With no migration, its old ones only go. */
export interface Changing extends Member {
  /** Its files before the command. */
  readonly before: ReadonlyMap<string, Buffer>;
  readonly rollback: Rollback | null;
  readonly made: NewMigration | null;
}

export interface Written extends Changing {
  readonly files: ReadonlyMap<string, Buffer | null>;
  readonly operations: readonly Operation[];
  readonly account: Accounted;
  readonly way: Way | null;
}

export const replacedIn = (changing: readonly Changing[]): string =>
  unique(changing.flatMap(({ plan }) => plan.replaced)).join(', ');

function ownWrites(root: string, { plan, made }: Changing): Map<string, Buffer | null> {
  const { context, last } = plan;
  const writes = new Map([
    ...withoutOld(root, context, plan),
    ...(made ? filesOfDraft(made.drafted.draft, made.id) : []),
  ]);
  if (!made && last === undefined && context.snapshot !== null) writes.set(context.snapshot, null);
  return writes;
}

export async function putInPlace(
  rewrite: Rewrite,
  changing: readonly Changing[],
  options: MigrationOptions,
): Promise<Written[]> {
  const { root } = rewrite.session.workspace;
  const candidates = new Map<Changing, Candidate & { way: Way | null }>();
  for (const one of changing) {
    const { made, rollback } = one;
    if (!made?.drafted.replacement) continue;
    const trial = await Trial.of(rewrite, made.drafted.replacement, options);
    const way = rollback && trial.version ? await wayOutOf(rollback, trial, options) : null;
    candidates.set(one, { trial, id: made.id, way });
  }
  const plain = new Map(
    changing.filter((one) => !candidates.has(one)).map((one) => [one, ownWrites(root, one)]),
  );
  const beside = new Map([...plain.values()].flatMap((writes) => [...writes]));
  const id = changing[0]?.made?.id;
  if (candidates.size === 0)
    rewrite.write(id === undefined ? `Removing ${replacedIn(changing)}` : `Writing ${id}`, beside);
  const proved = await proveAll(rewrite, [...candidates.values()], beside);
  if (!proved) {
    const failures = [...candidates.values()].flatMap(({ trial }) => (trial.version ? [] : trial.failure));
    throw new EfcoreError(
      'hand-written',
      `What was written by hand cannot be carried over safely:\n${failures.join('\n')}`,
      'Change or remove those statements and run this again, or give --separate to add a second migration.',
      1,
    );
  }
  return changing.map((one) => {
    const candidate = candidates.get(one);
    const found = candidate && proved.get(candidate.trial);
    for (const warning of found?.warnings ?? []) rewrite.session.warnings.add(warning);
    return {
      ...one,
      files: found?.files ?? plain.get(one) ?? new Map(),
      operations: found?.version.up ?? one.made?.drafted.up ?? [],
      account: found ? accountFor(candidate.trial.drafted, found) : NOTHING_CARRIED,
      way: candidate?.way ?? null,
    };
  });
}
