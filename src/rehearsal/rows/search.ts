/** Finds a row that the database takes, by trying. */
import type { Rule } from '../../database/table-shape.js';
import { mentions } from '../../sql/tokens.js';

/** SQL literals by column. */
export type Values = Readonly<Record<string, string>>;

/** Columns that get their values together, and the values to try, best first. */
export interface Slot {
  readonly columns: readonly string[];
  readonly choices: readonly Values[];
}

const MOST_TRIES = 400;

/** Each way to change `count` of the slots. */
function* changes(slots: readonly Slot[], count: number): Generator<Values> {
  if (count === 0) yield {};
  else
    for (const [at, { choices }] of slots.entries())
      for (const choice of choices)
        for (const rest of changes(slots.slice(at + 1), count - 1)) yield { ...choice, ...rest };
}

/**
 * Gives the row that went in, or why the first one did not. `insert` gives the database's refusal, or null.
 * It changes the columns of the rule that was broken, until the database has a new objection or none.
 */
export async function findRow(
  slots: readonly Slot[],
  rules: readonly Rule[],
  insert: (row: Values) => Promise<string | null>,
): Promise<{ row: Values } | { why: string }> {
  let row = slots.reduce<Values>((all, { choices }) => ({ ...all, ...choices[0] }), {});
  const first = await insert(row);
  if (first === null) return { row };

  const ruleOf = (refusal: string): Rule | undefined => rules.find(({ name }) => mentions(refusal, name));
  const objectionOf = (refusal: string): string => ruleOf(refusal)?.name ?? refusal.replace(/'.*?'|\d+/g, '');
  const met = new Set<string>();
  const tried = new Set([JSON.stringify(row)]);
  for (let refusal: string | null = first; refusal !== null;) {
    met.add(objectionOf(refusal));
    const about: string = ruleOf(refusal)?.sql ?? refusal;
    const named = slots.filter(({ columns }) => columns.some((column) => mentions(about, column)));
    const ways = named.length > 0 ? [1, 2, 3].map((count) => changes(named, count)) : [changes(slots, 1)];
    refusal = null;
    search: for (const way of ways)
      for (const change of way) {
        const next = { ...row, ...change };
        if (tried.size >= MOST_TRIES) return { why: first };
        if (tried.size === tried.add(JSON.stringify(next)).size) continue;
        const answer = await insert(next);
        if (answer === null) return { row: next };
        // A value that does not fit its column is refused before any rule is looked at.
        if (!ruleOf(answer) || met.has(objectionOf(answer))) continue;
        [row, refusal] = [next, answer];
        break search;
      }
  }
  return { why: first };
}
