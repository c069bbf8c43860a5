import { unique, uniqueBy } from '../../base/collections.js';
import { lineEndOf, withLineEnds } from '../../base/text.js';
import { codeOnly } from '../../model/csharp/lexical.js';
import type { Operation } from '../../model/migration/operations.js';
import { withClassName } from '../../model/migration/source.js';
import type { Body, MigrationSource, Passage } from '../../model/migration/source.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { Model } from '../../model/model.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import type { Account } from '../account/account.js';
import { changesOf } from '../account/changes-of.js';
import { objectKey, pathOf } from '../changes.js';
import type { Change } from '../changes.js';
import { itemisedChanges } from '../diff.js';
import { Reach } from '../reach.js';
import { createdTwice } from '../stale-designer.js';
import { combine, passagesNaming } from './combine.js';
import type { Obstacle } from './combine.js';
import { tablesWithOwnRows } from './edits.js';
import { structuralFaults } from './structural-faults.js';

/** The models that some migrations lead from and to. */
export interface Stretch {
  readonly from: Model;
  readonly to: Model;
}

export interface CarryInput {
  /** Oldest first. */
  readonly old: readonly MigrationSource[];
  readonly before: Stretch;
  /** What EF Core generates now in their place. */
  readonly fresh: MigrationSource;
  readonly now: Stretch;
  readonly provider: Provider | null;
}

export interface CarriedOver {
  /** The new migration's file, with the class name of `fresh`. */
  readonly text: string;
  readonly carried: readonly Passage[];
  /** Why the text must not be used. */
  readonly obstacles: readonly Obstacle[];
}

const USING = /^using [^\n(]+;\r?\n/gm;

export const operationsOf = (passages: readonly Passage[]): Operation[] =>
  passages.flatMap(({ operations }) => operations);
const upOf = ({ bodies }: MigrationSource): readonly Passage[] => bodies.up?.passages ?? [];

function withBodies(source: MigrationSource, write: (body: Body, isUp: boolean) => string): string {
  const { up, down } = source.bodies;
  return [up ?? [], down ?? []]
    .flat()
    .sort((a, b) => b.start - a.start)
    .reduce(
      (text, body) => text.slice(0, body.start) + write(body, body === up) + text.slice(body.end),
      source.text,
    );
}

/** What a file holds besides its usings and the two methods' statements: helpers, constants, comments. */
function frameOf(source: MigrationSource): string {
  const frame = withClassName(
    withBodies(source, () => ''),
    source.className,
    'Migration',
  );
  return frame.replace(USING, '').replace(/\s+|\/\/\/ <inheritdoc \/>|#nullable disable/g, '');
}

function writeFile(
  shell: MigrationSource,
  { old, fresh }: CarryInput,
  up: readonly Passage[],
  down: readonly Passage[],
): string {
  const body = withBodies(shell, ({ end }, isUp) => {
    const outer = /[ \t]*$/.exec(shell.text.slice(0, end))?.[0] ?? '';
    const indent = outer + (outer.includes('\t') ? '\t' : '    ');
    const statements = (isUp ? up : down).map(({ comments, text }) => indent + comments + text);
    return `\n${statements.join('\n\n')}\n${outer}`;
  });
  const present = new Set(body.match(USING)?.map((line) => line.trim()));
  const usings = unique(
    [fresh, ...old].flatMap(({ text }) => text.match(USING) ?? []).map((line) => line.trim()),
  );
  const added = usings.filter((line) => !present.has(line)).map((line) => `${line}\n`);
  const text = body.replace(/^(?=using |namespace )/m, () => added.join('')).replaceAll('\r\n', '\n');
  return withClassName(withLineEnds(text, lineEndOf(shell.text)), shell.className, fresh.className);
}

function obstaclesInFiles({ old, provider }: CarryInput): Obstacle[] {
  const obstacles: Obstacle[] = old
    .filter(({ bodies, down }) => !bodies.up || (down && !bodies.down))
    .map(({ file }) => ({ why: `Up() or Down() in ${file} is not laid out as EF Core writes it.` }));
  for (const direction of ['up', 'down'] as const) {
    const passages = old.flatMap(({ bodies }) => bodies[direction]?.passages ?? []);
    passages.forEach((passage, at) => {
      if (/\breturn\s*;/.test(codeOnly(passage.text)))
        obstacles.push({ passage, why: 'It returns early, which would skip the statements after it.' });
      if (passage.local !== null && passages.slice(0, at).some(({ local }) => local === passage.local))
        obstacles.push({ passage, why: 'Another migration has a variable of the same name.' });
    });
  }
  // Rebuilds happen at the end of a migration, so SQL that followed one would come before it.
  old.forEach((source, at) => {
    const later = old
      .slice(at + 1)
      .flatMap(upOf)
      .filter(({ operation }) => !operation);
    for (const { table } of accountOf(source.up, provider).steps.filter((step) => step.rebuildsTable)) {
      const users = passagesNaming(later, { kind: 'alter-table', table: table ?? '' });
      obstacles.push(
        ...users.map((passage) => ({
          passage,
          why: `It must run after ${dialectOf(provider).title} has rebuilt ${table ?? ''}.`,
        })),
      );
    }
  });
  return obstacles;
}

/** The file to write the statements into: the old one where that holds more than EF Core wrote. */
function shellOf(input: CarryInput): { shell: MigrationSource; obstacles: Obstacle[] } {
  const { old, fresh } = input;
  const shells = uniqueBy(
    old.filter((source) => frameOf(source) !== frameOf(fresh)),
    frameOf,
  );
  const rivalry = {
    why: `${shells.map(({ file }) => file).join(' and ')} each have code outside Up() and Down().`,
  };
  return {
    shell: shells[0] ?? fresh,
    obstacles: [...obstaclesInFiles(input), ...(shells.length > 1 ? [rivalry] : [])],
  };
}

const isLoss = ({ kind }: Change): boolean => kind === 'drop-table' || kind === 'drop-column';

/** The drops after which nothing takes the name again, as it does when raw SQL rebuilds a table. */
function lastingDrops({ steps }: Account): Change[] {
  const all = steps.flatMap(({ changes }) => changes);
  const comesBack = (drop: Change, at: number): boolean =>
    new Reach(all.slice(at + 1).filter((later) => !isLoss(later))).has(drop);
  return all.filter((change, at) => isLoss(change) && !comesBack(change, at));
}

/** The tables and columns that `operations` drop, beyond those that `old` dropped or `allowed` names. */
export function newLosses(
  operations: readonly Operation[],
  old: readonly Operation[],
  provider: Provider | null,
  allowed: readonly Change[] = [],
): Change[] {
  const account = accountOf(old, provider);
  const oldChanges = account.modelChanges;
  const lost = new Reach([...oldChanges, ...lastingDrops(account), ...allowed].filter(isLoss));
  const renames = new Map(
    oldChanges
      .filter(({ kind }) => kind.startsWith('rename-'))
      .map((change) => [objectKey(change), change.newName]),
  );
  // Any raw SQL among them was carried over from `old`.
  return accountOf(operations, provider).modelChanges.filter((change) => {
    const newName = renames.get(objectKey(change));
    const renamed =
      newName === undefined
        ? change
        : { ...change, [change.kind === 'drop-table' ? 'table' : 'name']: newName };
    return isLoss(change) && !lost.has(change) && !lost.has(renamed);
  });
}

/** What keeps old statements from running on a new starting point, whether or not they stay in their own migrations. */
export function obstaclesOnNewStart(
  { old, before, now, provider }: Omit<CarryInput, 'fresh'>,
  up: readonly Operation[],
): Obstacle[] {
  const known = structuralFaults(
    before.from,
    old.flatMap((source) => source.up),
    before.to,
    provider,
  );
  const faults = structuralFaults(now.from, up, now.to, provider).filter((fault) => !known.includes(fault));
  const byHand = old.flatMap(upOf).filter(({ operation }) => !operation);
  const gone = itemisedChanges(before.from, now.from).filter((change) =>
    /^(drop|rename)-(table|column)$/.test(change.kind),
  );
  return [
    ...unique(faults).map((fault) => ({ why: `${fault}.` })),
    ...gone.flatMap((change) =>
      passagesNaming(byHand, change)
        .filter(
          (passage) => passagesNaming([passage], { kind: change.kind, name: change.newName }).length === 0,
        )
        .map((passage) => ({ passage, why: `It names ${pathOf(change)}, which is gone before it runs.` })),
    ),
  ];
}

/** The changes of later migrations to what an earlier one made, which one migration can do in a single step. */
function foldableIn(old: readonly MigrationSource[]): Change[] {
  const changes = old.map(({ up }) => up.flatMap(changesOf));
  return changes.flatMap((later, at) => {
    const earlier = new Reach(changes.slice(0, at).flat());
    return later.filter((change) => earlier.has(change));
  });
}

/** Makes one migration of what EF Core generates now and what people wrote into the old ones. */
export function carryOver(input: CarryInput): CarriedOver {
  const { old, before, fresh, now, provider } = input;
  const oldUp = old.flatMap(({ up }) => up);
  const own = itemisedChanges(before.from, before.to);
  const since = itemisedChanges(before.to, now.to);
  const twice = createdTwice(
    itemisedChanges(EMPTY_MODEL, now.from),
    old.map(({ up }) =>
      accountOf(
        up.filter(({ kind }) => kind !== 'Sql'),
        provider,
      ),
    ),
  );
  const touched = [...since, ...itemisedChanges(before.from, now.from), ...twice];
  const { shell, obstacles: inFiles } = shellOf(input);

  const attempt = (folded: readonly Change[]): CarriedOver => {
    const situation = {
      own,
      touched: [...touched, ...folded],
      oldModel: before.to,
      ownRows: tablesWithOwnRows(oldUp, own),
    };
    const backwards = ({ bodies }: MigrationSource): Passage[] => bodies.down?.passages.toReversed() ?? [];
    const up = combine(old.flatMap(upOf), upOf(fresh), situation);
    const down = combine(old.flatMap(backwards), backwards(fresh), situation);
    const operations = operationsOf(up.passages);
    const renameOf = (loss: Change): Passage | undefined =>
      old
        .flatMap(upOf)
        .find(
          ({ operation }) =>
            operation?.kind.startsWith('Rename') && new Reach(changesOf(operation)).has(loss),
        );
    const obstacles = [
      ...inFiles,
      ...up.obstacles,
      ...down.obstacles,
      ...obstaclesOnNewStart(input, operations),
      ...newLosses(operations, oldUp, provider, since).map((loss) => ({
        passage: renameOf(loss),
        why: `One migration would drop ${pathOf(loss)} and its data, which nothing drops now.`,
      })),
    ];
    return {
      text: writeFile(shell, input, up.passages, down.passages.toReversed()),
      carried: up.carried,
      obstacles: uniqueBy(obstacles, ({ passage, why }) => passage ?? why),
    };
  };
  const folded = attempt(foldableIn(old));
  return folded.obstacles.length > 0 && old.length > 1 ? attempt([]) : folded;
}

/**
 * EF Core takes a dropped column and a new one of its type for a rename, so a migration that it generates over the
 * old changes and the new ones together may pair columns that have nothing to do with each other. This makes the
 * one migration in the plain way: `fresh`, generated on top of the old ones, goes after them.
 */
export function appendTo(input: CarryInput): CarriedOver {
  const { old, fresh } = input;
  const up = [...old, fresh].flatMap(upOf);
  const down = [fresh, ...old.toReversed()].flatMap(({ bodies }) => bodies.down?.passages ?? []);
  const { shell, obstacles } = shellOf(input);
  return {
    text: writeFile(shell, input, up, down),
    carried: up.filter(({ operation }) => !operation),
    obstacles: [...obstacles, ...obstaclesOnNewStart(input, operationsOf(up))],
  };
}

export function describeObstacles(obstacles: readonly Obstacle[]): string {
  return obstacles
    .map(({ passage, why }) =>
      passage
        ? `${passage.file}:${passage.line}: ${why}\n  ${passage.text.replace(/\r?\n\s*/g, '\n    ')}`
        : why,
    )
    .join('\n');
}
