/** SQL that is not followed: what is no longer known after it. */
import { changesRows } from '../../analysis/account/step.js';
import { sameText } from '../../base/text.js';
import type { SqlAct } from '../../sql/act.js';
import { sqlActsOf } from '../../sql/acts.js';
import type { Routines } from '../../sql/acts.js';
import { attempt, Cursor } from '../../sql/syntax/cursor.js';
import { sqlOfWords } from '../../sql/syntax/words.js';
import type { Words } from '../../sql/syntax/words.js';
import type { Forecast } from './forecast.js';
import { namesIn } from './table.js';
import type { Table } from './table.js';

/** A trigger may change any rows. Gives the reason for doubt, where the table has one for this statement. */
export function fireTriggers(
  forecast: Forecast,
  table: Table,
  verb: 'INSERT' | 'UPDATE' | 'DELETE',
): string | null {
  const trigger = forecast.dependants.find(
    ({ on, words }) => on === table && words.some(({ key }) => key === verb),
  );
  if (!trigger) return null;
  const why = `${forecast.migration} sets off trigger ${trigger.name}`;
  forecast.doubtAllRows(why);
  return why;
}

/** Its first words, with no literal, since one may be a password. */
function excerptOf(words: Words): string {
  const shown = sqlOfWords(
    words.slice(0, 40).map((word) => (word.key === "'" ? { ...word, text: "'…'" } : word)),
  );
  return shown.length > 70 ? `${shown.slice(0, 69)}…` : shown;
}

function doubtRows(forecast: Forecast, table: Table, why: string, cascades: boolean): void {
  const isNew = table.rowsDoubt !== why;
  table.rowsDoubt = why;
  table.met = new Set();
  if (!cascades || !isNew) return;
  for (const { child, key } of forecast.referrersOf(table))
    if (/CASCADE|SET/.test(key.onDelete + key.onUpdate)) doubtRows(forecast, child, why, true);
}

export function doubtEverything(forecast: Forecast, why: string): void {
  forecast.doubtShapes(why);
  forecast.doubtAllRows(why);
}

const RISKS: Partial<Record<SqlAct['kind'], string>> = {
  'drop-table': 'fail, or lose a table',
  'drop-schema': 'fail, or lose tables',
  'drop-column': 'fail, or lose values',
  delete: 'fail, or lose rows',
  update: 'fail, or change rows',
  'alter-column': 'fail, or change values',
  unknown: 'fail, or change rows',
};

const tablesNamed = ({ tables }: Forecast, names: readonly string[]): Table[] =>
  [...tables].filter((table) => names.some((name) => sameText(name, table.name)));

/** The tables whose rows an insert, an update or a delete may change. */
function targetsOf(forecast: Forecast, act: SqlAct, words: Words): Table[] {
  const own = tablesNamed(forecast, [act.table ?? '']);
  if (/^TRUNCATE.*(,|CASCADE)/.test(act.words)) return [...forecast.tables];
  if (own.length === 0 && forecast.isUnfollowed({ schema: act.schema, name: act.table ?? '' })) return [];
  // Its target may be an alias, and MySQL changes any of the tables that it joins.
  const mayBeOthers = own.length === 0 || (forecast.rules.assignsInTurn && act.kind !== 'insert');
  return mayBeOthers
    ? tablesNamed(forecast, [act.table ?? '', ...namesIn(words), ...act.reads.map(({ name }) => name)])
    : own;
}

function absorbRowChange(forecast: Forecast, table: Table, act: SqlAct, words: Words, why: string): void {
  // An insert may replace or update rows too.
  for (const verb of ['INSERT', 'UPDATE', 'DELETE'] as const) fireTriggers(forecast, table, verb);
  if (act.kind !== 'update' || words[0]?.key !== 'UPDATE' || /\bREPLACE [^(]/.test(act.words)) {
    doubtRows(forecast, table, why, act.kind !== 'insert' || /\bREPLACE\b/.test(act.words));
    return;
  }
  const named = forecast.columnsAmong(table, namesIn(words));
  for (const column of table.columns) if (named.includes(column) || column.computed) column.doubt ??= why;
  table.met = new Set();
  for (const { child, key } of forecast.referrersOf(table))
    if (/CASCADE|SET/.test(key.onUpdate)) doubtRows(forecast, child, why, true);
}

function absorbDependant(forecast: Forecast, { kind, name, table, words: keys }: SqlAct, words: Words): void {
  const isIt = (other: string): boolean => sameText(other, name ?? '');
  const [on = null] = tablesNamed(forecast, [table ?? '']);
  const isView = kind.endsWith('-view');
  // Triggers of two tables may have one name.
  forecast.dependants = forecast.dependants.filter(
    (other) => !isIt(other.name) || (on !== null && other.on !== on),
  );
  if (isView)
    forecast.viewed = forecast.viewed.filter(({ view }) => !keys.includes('CASCADE') && !isIt(view));
  if (kind.startsWith('create-'))
    forecast.dependants.push({ kind: isView ? 'view' : 'trigger', name: name ?? '', on, words });
}

/** Notes what an act may have changed. False where that is nothing that matters to rows. */
function absorb(forecast: Forecast, act: SqlAct, words: Words, why: string): boolean {
  const { kind, name, table: target, newName } = act;
  const made = kind === 'create-table' ? target : /^create-(view|index|other)$/.test(kind) ? name : newName;
  if (made) forecast.unfollowed.add(made.toLowerCase());
  if (act.words.startsWith('CREATE EXTENSION'))
    forecast.mayHaveMore = `${forecast.migration} adds an extension`;
  if (/-(view|trigger)$/.test(kind)) {
    absorbDependant(forecast, act, words);
    return false;
  }
  const isOnView = forecast.dependants.some(
    (other) => other.kind === 'view' && sameText(other.name, target ?? ''),
  );
  const reachesFar = kind.startsWith('drop-') && /\bCASCADE\b|^DROP DATABASE/.test(act.words);
  if (kind === 'unknown' || reachesFar || (isOnView && changesRows(act))) {
    doubtEverything(forecast, why);
    return true;
  }
  const hasIndex = ({ constraints }: Table): boolean =>
    kind === 'drop-index' && constraints.some((constraint) => sameText(constraint.name ?? '', name ?? ''));
  const tables = changesRows(act)
    ? targetsOf(forecast, act, words)
    : target === null
      ? [...forecast.tables].filter(hasIndex)
      : tablesNamed(forecast, [target]);
  for (const table of tables) {
    if (changesRows(act)) absorbRowChange(forecast, table, act, words, why);
    else table.shapeDoubt ??= why;
    if (/-table$|(alter|drop|rename)-column$/.test(kind))
      doubtRows(forecast, table, why, kind === 'drop-table');
    // Which foreign keys point at which tables is then not known either.
    if (/(drop|rename)-table$/.test(kind)) forecast.doubtShapes(why);
  }
  return tables.length > 0;
}

/** `because` is why a statement that was read cannot be followed. */
export function skipUnread(
  forecast: Forecast,
  words: Words,
  routines: Routines,
  because: string | null,
): void {
  const sql = sqlOfWords(words);
  const altered = attempt(() => {
    const cursor = new Cursor(words);
    cursor.need('ALTER TABLE IF EXISTS', 'ALTER TABLE');
    cursor.take('ONLY');
    return cursor.table().name;
  });
  // What is not understood in an ALTER TABLE is still on that table.
  const acts = sqlActsOf(sql, forecast.provider, routines).map((act): SqlAct =>
    act.kind === 'unknown' && altered !== null ? { ...act, kind: 'alter-column', table: altered } : act,
  );
  const excerpt = excerptOf(words);
  const why = `${forecast.migration} runs SQL that is not followed (${excerpt})`;
  const [act] = acts.filter((each) => absorb(forecast, each, words, why));
  const raises =
    words[0]?.key !== 'CREATE' && /\b(RAISE\s+(EXCEPTION|')|THROW\s|RAISERROR|SIGNAL\s)/i.test(sql);
  if (!act && !raises) return;
  forecast.note(tablesNamed(forecast, [act?.table ?? ''])[0] ?? null, {
    check: 'cannot-tell',
    what: `${(act && RISKS[act.kind]) ?? 'fail'} at "${excerpt}"`,
    doubt: because ?? 'that SQL is not followed',
  });
}
