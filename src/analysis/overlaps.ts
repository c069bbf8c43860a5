import { groupBy, unique, uniqueBy } from '../base/collections.js';
import { compareText, sameText } from '../base/text.js';
import { inTable, ownerKey, subjectOf, verbOf, pathOf } from './changes.js';
import type { Change } from './changes.js';
import { describeChanges, describeCreations } from './definitions.js';
import { highest, rankOf } from './level.js';
import type { Level } from './level.js';

/** A place where two sets of changes meet. */
export interface Clash {
  readonly level: Level;
  /** For a sequence, its name; for a setting of the whole model, `(model)`. */
  readonly table: string;
  readonly schema?: string;
  readonly column?: string;
  readonly reason: string;
  /** Each side's definition of the column, or else its changes here. */
  readonly ours?: string;
  readonly theirs?: string;
}

/** How one side's changes concern one table. */
interface Touch {
  readonly place: Change;
  readonly changes: Change[];
  /** Foreign keys that point here from any table. */
  readonly pointers: Change[];
}

interface Side extends Touch {
  readonly label: string;
}

/** The tables that changes concern, by key: those they change, point at, or take the name of by a rename. */
export function touchesOf(changes: readonly Change[]): Map<string, Touch> {
  const entries = changes.flatMap((change) => {
    const found = [{ place: change, change, points: false }];
    if (change.references) {
      found.push({ place: { kind: 'alter-table', ...inTable(change.references) }, change, points: true });
    }
    if (change.kind === 'rename-table' && change.newName !== undefined) {
      const created: Change = {
        kind: 'add-table',
        ...inTable({ schema: change.newSchema ?? null, name: change.newName }),
      };
      if (ownerKey(created) !== ownerKey(change))
        found.push({ place: created, change: created, points: false });
    }
    return found;
  });
  const touches = new Map<string, Touch>();
  for (const [key, group] of groupBy(entries, ({ place }) => ownerKey(place))) {
    const pick = (points: boolean): Change[] =>
      group.filter((entry) => entry.points === points).map(({ change }) => change);
    if (group[0]) touches.set(key, { place: group[0].place, changes: pick(false), pointers: pick(true) });
  }
  return touches;
}

type Finding = Omit<Clash, 'table' | 'schema'>;

const critical = (reason: string, column?: string): Finding => ({
  level: 'CRITICAL',
  ...(column !== undefined && { column }),
  reason,
});

/** What a side does to the table, or to one of its columns. */
function describeSide({ changes, pointers }: Touch, column: string | undefined): string {
  if (column === undefined) return describeChanges(changes.length > 0 ? changes : pointers);
  const has = (names: readonly (string | undefined)[] = []): boolean =>
    names.some((name) => name !== undefined && sameText(name, column));
  return describeChanges([
    ...changes.filter(
      (change) =>
        has(change.columns) || (subjectOf(change) === 'column' && has([change.name, change.newName])),
    ),
    ...pointers.filter(({ references }) => has(references?.columns)),
  ]);
}

function removal(change: Change): string | null {
  const verb = verbOf(change);
  return verb === 'drop' ? 'drops' : verb === 'rename' ? 'renames' : null;
}

function tableRemovals(remover: Side, other: Side): Finding[] {
  return remover.changes.flatMap((change) => {
    const verb = subjectOf(change) === 'table' && removal(change);
    if (!verb) return [];
    const use = other.changes.length > 0 ? 'changes it' : 'points a foreign key at it';
    return [critical(`${remover.label} ${verb} the table and ${other.label} ${use}`)];
  });
}

function columnRemovals(remover: Side, other: Side): Finding[] {
  return remover.changes.flatMap((change) => {
    const verb = subjectOf(change) === 'column' && removal(change);
    if (!verb) return [];
    const uses = (columns: readonly string[] = []): boolean =>
      columns.some((name) => sameText(name, change.name ?? ''));
    const user =
      other.changes.find(({ columns }) => uses(columns)) ??
      other.pointers.find(({ references }) => uses(references?.columns));
    if (!user) return [];
    const what = [subjectOf(user).replace('-', ' '), user.name].join(' ').trim();
    return [
      critical(`${remover.label} ${verb} the column and ${other.label} uses it in ${what}`, change.name),
    ];
  });
}

function sameColumns(ours: Side, theirs: Side): Finding[] {
  const namesOf = (change: Change): string[] =>
    subjectOf(change) === 'column' ? [change.name ?? '', change.newName ?? []].flat() : [];
  const theirColumns = new Map(
    theirs.changes.flatMap((change) => namesOf(change).map((name) => [name.toLowerCase(), change])),
  );
  const act = (change: Change): string => removal(change) ?? (verbOf(change) === 'add' ? 'adds' : 'changes');
  return ours.changes.flatMap((our) =>
    namesOf(our).flatMap((name) => {
      const their = theirColumns.get(name.toLowerCase());
      if (!their) return [];
      const reason =
        our.kind === their.kind
          ? `both ${act(our).slice(0, -1)} the column`
          : `${ours.label} ${act(our)} the column and ${theirs.label} ${act(their)} it`;
      const definition = (change: Change): string =>
        removal(change) ? describeChanges([change]) : (change.after ?? '');
      return [{ ...critical(reason, name), ours: definition(our), theirs: definition(their) }];
    }),
  );
}

function compareStandalone(ours: Side, theirs: Side): Finding[] {
  const changes = [...ours.changes, ...theirs.changes];
  if (subjectOf(ours.place) === 'model') {
    const agree = unique(changes.map(({ after }) => after)).length === 1;
    return agree ? [] : [{ level: 'HIGH', reason: `both change the model setting ${ours.place.name ?? ''}` }];
  }
  if (changes.every((change) => verbOf(change) === 'add')) return [critical('both create the sequence')];
  if (changes.some(removal)) return [critical('one drops the sequence and the other changes it')];
  return [{ level: 'HIGH', reason: 'both change the sequence' }];
}

function compareTouches(ours: Side, theirs: Side): Finding[] {
  if (ours.place.table === undefined) return compareStandalone(ours, theirs);
  const creates = ({ changes }: Side): boolean => changes.some(({ kind }) => kind === 'add-table');
  if (creates(ours) && creates(theirs))
    return [{ ...critical('both create the table'), ...describeCreations(ours.changes, theirs.changes) }];

  const removals = [...tableRemovals(ours, theirs), ...tableRemovals(theirs, ours)];
  if (removals.length > 0) return removals.slice(0, 1);

  const columns = [
    ...sameColumns(ours, theirs),
    ...columnRemovals(ours, theirs),
    ...columnRemovals(theirs, ours),
  ];
  if (columns.length > 0) return uniqueBy(columns, ({ column }) => column?.toLowerCase());

  if (ours.changes.length > 0 && theirs.changes.length > 0)
    return [{ level: 'HIGH', reason: 'both change the table' }];
  const changer = [ours, theirs].find(({ changes }) => changes.length > 0);
  const pointer = changer === ours ? theirs : ours;
  const reason = changer
    ? `${changer.label} changes the table and ${pointer.label} points a foreign key at it`
    : 'both point a foreign key at the table';
  return [{ level: 'MEDIUM', reason }];
}

export function byLevelThenPlace(a: Clash, b: Clash): number {
  return (
    rankOf(b.level) - rankOf(a.level) ||
    compareText(a.table, b.table) ||
    compareText(a.schema ?? '', b.schema ?? '') ||
    compareText(a.column ?? '', b.column ?? '')
  );
}

/** Where two sets of changes from {@link itemisedChanges} meet, worst first. `labels` name the sides in reasons. */
export function findClashes(
  ours: readonly Change[],
  theirs: readonly Change[],
  labels: readonly [ours: string, theirs: string] = ['this branch', 'the other'],
): Clash[] {
  const theirTouches = touchesOf(theirs);
  const clashes = [...touchesOf(ours)].flatMap(([key, our]) => {
    const their = theirTouches.get(key);
    if (!their) return [];
    const { schema, name = '' } = our.place;
    const table = our.place.table ?? (subjectOf(our.place) === 'model' ? '(model)' : name);
    return compareTouches({ ...our, label: labels[0] }, { ...their, label: labels[1] }).map(
      ({ level, ...finding }): Clash => ({
        level,
        table,
        ...(schema !== undefined && { schema }),
        ...finding,
        ours: finding.ours ?? describeSide(our, finding.column),
        theirs: finding.theirs ?? describeSide(their, finding.column),
      }),
    );
  });
  return clashes.sort(byLevelThenPlace);
}

/** NONE with no changes, LOW when they meet nothing, else the worst clash. */
export function levelOf(changes: readonly Change[], clashes: readonly Clash[]): Level {
  return highest([changes.length > 0 ? 'LOW' : 'NONE', ...clashes.map(({ level }) => level)]);
}

/** `core.Users.Email`, or as much of that as the clash has. */
export function placeOf({ schema, table, column }: Clash): string {
  return pathOf({ kind: 'alter-table', schema, table, name: column });
}

/** A clash in words, with each side's definition on a line of its own. */
export function describeClash(clash: Clash, ourName: string, theirName: string): string {
  const { level, reason, ours, theirs } = clash;
  const definitions =
    ours === undefined || theirs === undefined ? [] : [`  ${ourName}: ${ours}`, `  ${theirName}: ${theirs}`];
  return [`${level} ${placeOf(clash)} with ${theirName}: ${reason}`, ...definitions].join('\n');
}
