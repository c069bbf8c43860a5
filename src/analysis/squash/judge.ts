/** What becomes of each raw statement. One is left out only where the proof would see its loss. */
import { tableKeyOf } from '../../model/database-schema.js';
import { mentions } from '../../sql/tokens.js';
import { changesRows, sameName } from '../account/step.js';
import type { GivenOperation, Step } from '../account/step.js';
import { nameOfEntry } from './dump-diff.js';
import { makesRole } from './old-statements.js';
import type { OldStatement } from './old-statements.js';
import { asksServer, tablesIn } from './varying.js';
import type { Contents, Effect, Variation } from './varying.js';

export type Fate = 'carried' | 'no-effect' | 'kept';

export interface Verdict {
  readonly fate: Fate;
  readonly reason: string;
}

export interface Evidence {
  readonly statements: readonly OldStatement[];
  /** What the old migrations made, and whether that has the engine's own dump. */
  readonly old: Contents;
  readonly hasDump: boolean;
  /** Empty where the statements could not be run one at a time. */
  readonly effects: ReadonlyMap<OldStatement, Effect>;
  readonly variation: Variation;
}

const kept = (reason: string): Verdict => ({ fate: 'kept', reason });
const carried = (reason: string): Verdict => ({ fate: 'carried', reason });
const noEffect = (reason: string): Verdict => ({ fate: 'no-effect', reason });

const IN_SCHEMA = carried('The squash makes what it left in the schema.');
const RIGHTS = /\b(GRANT|REVOKE|DENY|OWNER|AUTHORIZATION|DEFINER)\b/i;
const TO_ROLE =
  /\b(?:TO|FROM|ROLE|AUTHORIZATION|DEFINER\s*=)\s*((?:["'`]?[\w$-]+["'`]?\s*,\s*)*["'`]?[\w$-]+)/gi;

/** The tables whose rows it changed. Where that was not seen, those that it names and that end up with rows. */
export function tablesWrittenBy(
  statement: OldStatement,
  { old, effects }: Pick<Evidence, 'old' | 'effects'>,
): readonly string[] {
  if (effects.size > 0) return effects.get(statement)?.tables ?? [];
  const filled = tablesIn(old).filter((table) => old.rows.get(tableKeyOf(table))?.length);
  const named = statement.steps.filter(changesRows).flatMap(({ table }) => {
    const own = tablesIn(old).filter((other) => sameName(other.table, table));
    // It may have been renamed since.
    return own.length > 0 ? own : filled;
  });
  return filled.filter((table) => named.includes(table)).map(tableKeyOf);
}

/** A dump cannot show a right of the account that made it, which another account would have to be given. */
function namesAccount({ reach, nature, steps }: OldStatement, user: string | null): boolean {
  if (!RIGHTS.test(reach) && !/\bPOLICY\b/i.test(reach)) return false;
  if (
    nature !== 'definition' &&
    !/\bDEFINER\s*=/i.test(reach) &&
    !steps.some(({ kind }) => kind === 'create-other')
  )
    return false;
  return [...reach.matchAll(TO_ROLE)].some(
    ([, roles = '']) => asksServer(roles) || (user !== null && mentions(roles, user)),
  );
}

const subjectOf = ({ kind, name, table }: Step<GivenOperation>): string =>
  `${kind.replace(/^\w+-/, '')} ${name ?? table ?? ''}`.toLowerCase();

function ofSchema(statement: OldStatement, { statements, old }: Evidence): Verdict {
  const [step, ...others] = statement.steps;
  if (
    !step ||
    others.length > 0 ||
    !/^(create|drop)-(table|index|view|trigger|routine|other)$/.test(step.kind)
  )
    return IN_SCHEMA;
  const at = statements.indexOf(statement);
  const has = (list: readonly OldStatement[], verbs: RegExp): boolean =>
    list.some(({ steps }) =>
      steps.some((other) => verbs.test(other.kind) && subjectOf(other) === subjectOf(step)),
    );
  if (step.kind.startsWith('drop-'))
    return has(
      statements.slice(0, at).filter(({ place }) => place),
      /^create-/,
    )
      ? noEffect('It removes what an earlier statement made, and the squash does not.')
      : IN_SCHEMA;
  const isThere = old.entries.some((entry) => sameName(nameOfEntry(entry), step.name ?? step.table));
  const later = statements.slice(at + 1).filter(({ place }) => place !== null || !isThere);
  return has(later, /^drop-/) ? noEffect('A later statement removes what it makes.') : IN_SCHEMA;
}

export function judge(statement: OldStatement, evidence: Evidence): Verdict {
  const { nature, reach, steps } = statement;
  const { old, hasDump, effects, variation } = evidence;
  if (nature === 'server' || (nature === 'code' && makesRole(statement)))
    return kept('It changes the server, and not just this database.');
  if (nature === 'passing') return noEffect('It ends with its connection, or only tidies what is stored.');
  if (/^(rows|block|code)$/.test(nature) ? asksServer(reach) : namesAccount(statement, old.user))
    return kept('What it does depends on the server or the account.');
  if (nature === 'code' || (nature === 'block' && RIGHTS.test(reach)))
    return kept('It runs code, and a dump may not show all that this does.');

  const tables = tablesWrittenBy(statement, evidence);
  if (nature !== 'schema' && tables.some((key) => variation.tables.has(key)))
    return kept('It writes to a table with values that differ in each new database.');
  if (steps.every(changesRows))
    return tables.length > 0
      ? carried('The squash has the rows that it left.')
      : noEffect('It changes no row in a new database.');
  if (!hasDump)
    return steps.every(({ kind }) => /-(view|trigger|routine)$/.test(kind))
      ? ofSchema(statement, evidence)
      : kept('This engine has no dump that would show all that it does.');
  if (nature !== 'definition') return ofSchema(statement, evidence);
  if (/^\s*(CREATE|ALTER)\s+EXTENSION\b[^]*\b(VERSION|UPDATE|ADD|DROP)\b/i.test(reach))
    return kept('A dump does not show what it does.');
  const entries = effects.get(statement)?.entries ?? [];
  if (entries.some((what) => variation.varies({ what })))
    return kept('What it makes differs in each new database.');
  if (entries.length > 0) return ofSchema(statement, evidence);
  return effects.has(statement) && /^\s*DROP\b[^]*\bIF\s+EXISTS\b/i.test(reach)
    ? noEffect('It finds nothing to remove in a new database.')
    : kept('A dump does not show what it does.');
}

/** The first thing that `text` names and that one of the `later` steps renames or removes. */
export function outdatedIn(text: string, later: readonly Step<GivenOperation>[]): string | undefined {
  return later
    .filter(({ kind }) => /^(rename|drop)-/.test(kind))
    .map(({ kind, table, name }) => (kind.endsWith('-column') ? [table, name] : [name ?? table]))
    .find((names) => names.every((name) => name !== null && name !== '' && mentions(text, name)))
    ?.join('.');
}

/**
 * Why a kept statement cannot follow the model's tables, where it would stand. The proof sees only what it does on one
 * server, and not what it would do on another.
 */
export function whyNotLast(
  statement: OldStatement,
  { statements }: Evidence,
  isKept: (other: OldStatement) => boolean,
): string | null {
  const at = statements.indexOf(statement);
  const { reach, nature, migration } = statement;
  if (
    statements
      .slice(0, at)
      .some(
        (other) =>
          other.migration === migration &&
          other.place &&
          /^\s*SET\b/i.test(other.reach) &&
          other.nature === 'passing',
      )
  )
    return 'may rely on a setting before it';
  if (/^\s*USE\b/i.test(reach) || (nature === 'definition' && /^\s*SET\b/i.test(reach)))
    return 'holds for the statements after it';
  if (nature !== 'server' && !(/^(code|block)$/.test(nature) && asksServer(reach))) return null;
  const later = statements.slice(at + 1).filter((other) => !isKept(other));
  const name = outdatedIn(
    reach,
    later.flatMap(({ steps }) => steps),
  );
  if (name !== undefined) return `names ${name}, which is later renamed or removed`;
  if (/\bGRANT\b/i.test(reach) && later.some((other) => /^\s*REVOKE\b/i.test(other.reach)))
    return 'gives rights that a later one may take away';
  const isForAll = /\bLOOP\b|\bALL\s+\w+\s+IN\b|\bDEFAULT\s+PRIVILEGES\b|\bOWNED\b/i.test(reach);
  return isForAll && later.some(({ steps }) => steps.some(({ kind }) => kind.startsWith('create-')))
    ? 'acts on whatever is there at the time'
    : null;
}
