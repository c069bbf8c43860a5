/** The ways to write one migration in place of several, with the model's latest changes. The tidiest comes first. */
import { uniqueBy } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import type { Direction, MigrationSource, Passage } from '../../model/migration/source.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { Model } from '../../model/model.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import { changesOf } from '../account/changes-of.js';
import { sameTable } from '../account/step.js';
import { pathOf } from '../changes.js';
import type { Change } from '../changes.js';
import { itemisedChanges } from '../diff.js';
import { Reach } from '../reach.js';
import { createdTwice } from '../stale-designer.js';
import { appended, doubtsOfRebuilds, rebuildsIn } from './append.js';
import { newLosses, obstaclesOnNewStart } from './carry-over.js';
import type { Stretch } from './carry-over.js';
import { combine, withComments } from './combine.js';
import type { Obstacle, Situation } from './combine.js';
import { isComment, isPlain } from './edits.js';
import type { EditedMigration } from './edits.js';
import { OldCode } from './join-files.js';
import type { JoinedCode } from './join-files.js';
import { strayValues } from './lineage.js';
import { withRowTypes } from './typed-rows.js';

export interface VersionInput {
  /** Oldest first, and what they were generated for. */
  readonly old: readonly EditedMigration[];
  readonly before: Stretch;
  /** Where the new migration starts and ends, and the model after the old ones on that start. */
  readonly now: Stretch;
  readonly joined: Model;
  /** The model after each of them. */
  readonly stops: readonly Model[];
  /** What EF Core would add after the old ones, and what it would write in their place. */
  readonly latest: MigrationSource;
  readonly fresh: MigrationSource | null;
  /** The `Down()` of `latest` as plain SQL, where that holds a rebuild. */
  readonly downAsSql: readonly Passage[] | null;
  readonly provider: Provider | null;
}

/**
 * `regenerated` is all EF Core's. `combined` has the hand edits in their places among its new statements. `appended`
 * has the old statements as they were, and the latest changes after them.
 */
export type Method = 'regenerated' | 'combined' | 'appended';

export interface Version extends JoinedCode {
  readonly method: Method;
  readonly up: readonly Operation[];
  readonly carried: readonly Passage[];
  /** Why it must not be used unless a rehearsal shows it to be right. */
  readonly doubts: readonly Obstacle[];
}

export interface Versions {
  readonly versions: readonly Version[];
  /** Why there are no more of them. */
  readonly obstacles: readonly Obstacle[];
  /** Whether the old migrations can run as they are where the new one starts. */
  readonly canOldRun: boolean;
}

type Attempt = Version | { readonly obstacles: readonly Obstacle[] };

const operationsOf = (passages: readonly Passage[]): Operation[] =>
  passages.flatMap(({ operations }) => operations);
const passagesOf = ({ bodies }: MigrationSource, direction: Direction): readonly Passage[] =>
  bodies[direction]?.passages ?? [];

/** The changes of later migrations to what an earlier one made, which one migration can do in a single step. */
function foldableIn(old: readonly MigrationSource[]): Change[] {
  const changes = old.map(({ up }) => up.flatMap(changesOf));
  return changes.flatMap((later, at) => {
    const earlier = new Reach(changes.slice(0, at).flat());
    return later.filter((change) => earlier.has(change));
  });
}

function has(model: Model, table: string, column?: string): boolean {
  const found = model.tables.find(({ name }) => name === table);
  return found !== undefined && (column === undefined || found.columns.some(({ name }) => name === column));
}

class Writer {
  readonly sources: MigrationSource[];
  readonly onNewStart: Obstacle[];
  private readonly code: OldCode;
  private readonly oldUp: Operation[];
  private readonly generated: Set<Passage>;

  constructor(private readonly input: VersionInput) {
    const { old, before, now, joined, provider } = input;
    this.sources = old.map(({ source }) => source);
    this.code = new OldCode(this.sources);
    this.oldUp = this.sources.flatMap(({ up }) => up);
    this.generated = new Set(old.flatMap(({ generated }) => [...generated]));
    const onStart = { from: now.from, to: joined };
    this.onNewStart = obstaclesOnNewStart({ old: this.sources, before, now: onStart, provider }, this.oldUp);
  }

  regenerate(fresh: MigrationSource): Attempt {
    const [up, down] = (['up', 'down'] as const).map((direction) =>
      withComments(this.each(direction).flat(), passagesOf(fresh, direction)),
    );
    return this.checked(this.version('regenerated', { up: up ?? [], down: down ?? [] }, []), []);
  }

  combine(fresh: MigrationSource, folded: readonly Change[]): Attempt {
    const { old, before, now, provider } = this.input;
    const twice = createdTwice(
      itemisedChanges(EMPTY_MODEL, now.from),
      this.sources.map(({ up }) =>
        accountOf(
          up.filter(({ kind }) => kind !== 'Sql'),
          provider,
        ),
      ),
    );
    const touched = [...this.since, ...itemisedChanges(before.from, now.from), ...twice, ...folded];
    const situationOf = (direction: Direction): Situation => ({
      own: itemisedChanges(before.from, before.to),
      touched,
      generated: this.generated,
      edits: old.flatMap(({ edits }) => edits ?? []).filter((edit) => edit.direction === direction),
      isDone: (operation: Operation) => this.isDone(operation, direction),
    });
    const up = combine(this.each('up').flat(), passagesOf(fresh, 'up'), situationOf('up'));
    const down = combine(
      this.each('down').flatMap((passages) => passages.toReversed()),
      passagesOf(fresh, 'down').toReversed(),
      situationOf('down'),
    );
    const version = this.version(
      'combined',
      { up: up.passages, down: down.passages.toReversed() },
      up.carried,
    );
    return this.checked(version, [
      ...up.obstacles,
      ...down.obstacles,
      ...obstaclesOnNewStart({ old: this.sources, before, now, provider }, version.up),
    ]);
  }

  append(latestDown: readonly Passage[]): Version {
    const { latest, provider } = this.input;
    const up = appended([...this.each('up'), passagesOf(latest, 'up')], provider);
    const down = appended([latestDown, ...this.each('down').toReversed()], provider);
    const isKnown = this.input.old.every(({ edits }) => edits);
    const carried = this.each('up')
      .flat()
      .filter((passage) => (isKnown ? !this.generated.has(passage) : !passage.operation));
    return this.version('appended', { up, down }, carried);
  }

  /** A rebuild in `Down()` copies the table of the Designer before the migration, so it needs one there. */
  get canRebuildInDown(): boolean {
    const { latest, now, provider } = this.input;
    const later = accountOf(operationsOf(this.each('down').flat()), provider).steps;
    return rebuildsIn(passagesOf(latest, 'down'), provider).every(
      (step) =>
        has(now.from, step.table ?? '') ||
        later.some((other) => /^(drop|rename)-table$/.test(other.kind) && sameTable(other, step)),
    );
  }

  private get since(): Change[] {
    return itemisedChanges(this.input.before.to, this.input.now.to);
  }

  private each(direction: Direction): (readonly Passage[])[] {
    return this.sources.map((source) => this.code.passages(source, direction));
  }

  /** True of a rename that the target has made too. */
  private isDone(operation: Operation, direction: Direction): boolean {
    if (operation.kind !== 'RenameColumn' && operation.kind !== 'RenameTable') return false;
    const { before, now } = this.input;
    const isIn = (model: Model, name: string): boolean =>
      operation.kind === 'RenameTable' ? has(model, name) : has(model, operation.table, name);
    const names = [operation.kind === 'RenameTable' ? operation.table : operation.name, operation.newName];
    const [first = '', last = ''] = direction === 'up' ? names : names.toReversed();
    return isIn(before.from, first) && !isIn(now.from, first) && isIn(now.from, last);
  }

  private version(
    method: Method,
    passages: Readonly<Record<Direction, readonly Passage[]>>,
    carried: readonly Passage[],
  ): Version {
    const { latest, fresh, now, stops, provider } = this.input;
    const typed = {
      up: withRowTypes(passages.up, now.to, [...stops, now.from]),
      down: withRowTypes(passages.down, now.from, [...stops, now.to]),
    };
    const from = method === 'appended' || !fresh ? latest : fresh;
    const bases = this.sources.filter(({ hasOwnBase }) => hasOwnBase).map(({ file }) => file);
    return {
      ...this.code.join(from, typed, [from]),
      method,
      up: operationsOf(passages.up),
      carried: carried.filter((passage) => !isComment(passage)),
      doubts:
        method === 'regenerated'
          ? []
          : [
              ...doubtsOfRebuilds(this.each('up'), provider),
              ...(bases.length > 0 && this.sources.length > 1
                ? [
                    {
                      why: `The base class of ${bases.join(' and ')} may count on one migration for each class.`,
                    },
                  ]
                : []),
            ],
    };
  }

  private checked(version: Version, found: readonly Obstacle[]): Attempt {
    const { now, latest, provider } = this.input;
    const strays =
      this.onNewStart.length === 0
        ? strayValues(now.from, [...this.oldUp, ...latest.up], version.up, provider)
        : newLosses(version.up, this.oldUp, provider, this.since).map(
            (loss) => `One migration would drop ${pathOf(loss)} and its data, which nothing drops now.`,
          );
    const obstacles = [...found, ...strays.map((why) => ({ why }))];
    return obstacles.length > 0 ? { obstacles } : version;
  }
}

export function versionsOf(input: VersionInput): Versions {
  const { old, latest, fresh, downAsSql } = input;
  const writer = new Writer(input);
  const canOldRun = writer.onNewStart.length === 0;
  const attempts: Attempt[] = [];
  if (fresh && old.every(isPlain)) {
    const regenerated = writer.regenerate(fresh);
    if ('method' in regenerated) return { versions: [regenerated], obstacles: [], canOldRun };
    attempts.push(regenerated);
  } else if (fresh && old.every(({ edits }) => edits)) {
    const folded = writer.combine(fresh, foldableIn(writer.sources));
    attempts.push('method' in folded || old.length === 1 ? folded : writer.combine(fresh, []));
  }
  if (!canOldRun) attempts.push({ obstacles: writer.onNewStart });
  else {
    if (!downAsSql || writer.canRebuildInDown) attempts.push(writer.append(passagesOf(latest, 'down')));
    if (downAsSql) attempts.push(writer.append(downAsSql));
  }
  const versions = attempts.filter((attempt) => 'method' in attempt);
  const obstacles = attempts.flatMap((attempt) => ('method' in attempt ? [] : attempt.obstacles));
  const textOf = ({ text, parts }: Version): string => JSON.stringify([text, parts]);
  return {
    // Of two that are the same, the later says more plainly what was done.
    versions: versions.filter(
      (version, at) => !versions.slice(at + 1).some((later) => textOf(later) === textOf(version)),
    ),
    obstacles: uniqueBy(obstacles, ({ passage, why }) => passage ?? why),
    canOldRun,
  };
}
