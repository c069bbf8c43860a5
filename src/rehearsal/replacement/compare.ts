/** What differs between the databases that two ways of migrating gave. */
import { subjectOf, verbOf } from '../../analysis/changes.js';
import { diffSchemas, isLeftDefault, notRestored, withoutContents } from '../../analysis/schema-diff.js';
import type { SchemaDifference } from '../../analysis/schema-diff.js';
import { keyOfObject, pathOfObject } from '../../model/database-schema.js';
import type { SchemaObject } from '../../model/database-schema.js';
import type { Operation } from '../../model/migration/operations.js';
import { mentions } from '../../sql/tokens.js';
import { diffContents } from '../rows/contents.js';
import type { State } from './play.js';

/** The values that EF Core gives a new required column, as catalogs show them. */
const BLANK =
  /^\(*(N?'([-0:.+ T]*|\{\}|\[\]|-infinity|0001-01-01[-0:.+ T]*|\\x)'|X''|0(\.0+)?|0x|false|ARRAY\[\])(::.*)?\)*$/i;

/** The column that has a default on one side only, which EF Core left there after filling its rows. */
const leftDefaultIn = ({ before, after }: SchemaDifference): SchemaObject | null =>
  isLeftDefault(before, after) ? before : isLeftDefault(after, before) ? after : null;

const isBlankDefault = (difference: SchemaDifference): boolean =>
  BLANK.test(leftDefaultIn(difference)?.defaultValue ?? '');

export function describeDifference({ before, after, change }: SchemaDifference): string {
  const object = before ?? after;
  const name = `${subjectOf(change).replace('-', ' ')} ${object ? pathOfObject(object) : ''}`;
  if (before && after) return `${name} is ${change.after ?? ''} in place of ${change.before ?? ''}`;
  return `${name} is ${before ? 'missing' : 'left over'}`;
}

/** Whether `operations` call for a difference, or else for nothing in its table. */
function isAskedFor(difference: SchemaDifference, operations: readonly Operation[]): boolean {
  const { change, before, after } = difference;
  const own = operations.filter((operation) => 'table' in operation && operation.table === change.table);
  if (own.length === 0 || own.some(({ kind }) => /^(Drop|Rename)Table$/.test(kind))) return true;
  const subject = subjectOf(change);
  const isKey = subject.endsWith('key');
  // The engine writes a new name into all that used the old one, and a key goes by its columns.
  const follows = operations.some(
    (operation) =>
      (operation.kind === 'RenameColumn' || operation.kind === 'RenameTable') &&
      mentions(
        `${change.name ?? ''} ${before?.definition ?? ''}`,
        'name' in operation ? operation.name : operation.table,
      ),
  );
  if (follows && subject !== 'column' && (isKey || after)) return true;
  if (!isKey)
    return own.some(
      (operation) =>
        'name' in operation &&
        operation.name === change.name &&
        (!leftDefaultIn(difference) || operation.text.includes('oldDefaultValue')),
    );
  return own.some((operation) =>
    operation.kind === 'AddForeignKey'
      ? operation.columns.every((column) => mentions(change.name ?? '', column))
      : /^(Add|Drop)(PrimaryKey|UniqueConstraint)$/.test(operation.kind)
        ? subject === 'key'
        : operation.kind === 'DropForeignKey' && !after,
  );
}

/** What a table had before `operations` rebuilt it from the model, and no longer has, although they do not ask for that. */
export function undoneByRebuild(
  before: State,
  after: State,
  operations: readonly Operation[],
): SchemaDifference[] {
  return withoutContents(diffSchemas(before.schema, after.schema)).filter(
    (one) => verbOf(one.change) !== 'add' && !isBlankDefault(one) && !isAskedFor(one, operations),
  );
}

export interface Leeway {
  /** Objects that the expected side lost by the way, and the other may keep. */
  readonly undone: readonly SchemaDifference[];
  /** Whether a default that is not in the model may differ. It decides no value that is compared. */
  readonly inDefaults: boolean;
}

export interface Verdict {
  readonly differences: readonly string[];
  /** What was not kept as a person wrote it, although that is no difference. */
  readonly lost: readonly SchemaDifference[];
}

/** `again` runs the expected side once more, to tell values that differ each time, such as the time of day. */
export async function compareStates(
  expected: State,
  actual: State,
  { undone, inDefaults }: Leeway,
  again: () => Promise<State | undefined>,
): Promise<Verdict> {
  const all = withoutContents(diffSchemas(expected.schema, actual.schema));
  const isKept = (loss: SchemaDifference, { after }: SchemaDifference): boolean =>
    loss.before !== null &&
    after !== null &&
    keyOfObject(loss.before) === keyOfObject(after) &&
    diffSchemas([loss.before], [after]).length === 0;
  const strict = all.filter((one) => !isBlankDefault(one) && !undone.some((loss) => isKept(loss, one)));
  const defaults = strict.filter((difference) => inDefaults && leftDefaultIn(difference));
  const differences = strict.filter((one) => !defaults.includes(one)).map(describeDifference);
  const lost = [
    ...undone.filter((loss) => !all.some((one) => isKept(loss, one))),
    ...defaults.filter(({ before, after }) => isLeftDefault(before, after)),
  ];
  if (differences.length > 0 || diffContents(expected.contents, actual.contents).length === 0)
    return { differences, lost };
  return { differences: diffContents(expected.contents, actual.contents, (await again())?.contents), lost };
}

/** Whether going up and down again gave the database back. */
export function isRestored(start: State, back: State): boolean {
  return (
    notRestored(start.schema, back.schema).length === 0 &&
    diffContents(start.contents, back.contents).length === 0
  );
}
