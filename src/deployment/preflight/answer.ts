/** Puts the probes to the database. Only counts come back, however many rows there are. */
import { unique } from '../../base/collections.js';
import { EfcoreError, nullOn } from '../../base/errors.js';
import { textOf } from '../../database/catalog.js';
import type { Select } from '../../database/catalog.js';
import type { Enforcement } from '../../database/enforcement.js';
import type { Answer, Probe } from './probe.js';

/** A call costs a connection, and one query that fails has the others of its call asked again. */
const AT_ONCE = 25;

/** A query that groups or joins costs many times as much as one that only filters. */
const weightOf = (query: string): number => Number(/\b(GROUP BY|JOIN|EXISTS)\b/.test(query));

/** Two shares of about the same cost. More would take too much of a server that is in use. */
function sharesOf(queries: readonly string[]): string[][] {
  const sorted = queries.toSorted((a, b) => weightOf(b) - weightOf(a));
  return [0, 1].map((share) => sorted.filter((_, at) => at % 2 === share));
}

/** By query. `sideBySide` is a way to the same database whose calls may overlap. */
export async function answersTo(
  probes: readonly Probe[],
  select: Select,
  { limits, valueError }: Enforcement,
  sideBySide?: Select,
): Promise<Map<string, Answer>> {
  const answers = new Map<string, Answer>();
  const ask = async (through: Select, queries: readonly string[]): Promise<void> => {
    try {
      const results = (await through([...limits, ...queries])).slice(limits.length);
      queries.forEach((query, at) => answers.set(query, Number(textOf(results[at]?.[0]?.n))));
    } catch (error) {
      if (!(error instanceof EfcoreError) || error.code !== 'database-failed') throw error;
      const [only = '', second] = queries;
      if (second !== undefined) for (const query of queries) await ask(through, [query]);
      else answers.set(only, { error: error.message, isOfValues: valueError?.test(error.message) ?? false });
    }
  };
  const askAll = async (through: Select, queries: readonly string[]): Promise<void> => {
    for (let at = 0; at < queries.length; at += AT_ONCE) await ask(through, queries.slice(at, at + AT_ONCE));
  };
  const unanswered = (areTrials: boolean): string[] =>
    unique(probes.flatMap(({ count, isTrial }) => (isTrial === areTrials ? (count ?? []) : []))).filter(
      (query) => !answers.has(query),
    );
  for (const trial of unanswered(true)) await ask(select, [trial]);
  // A server that has room for only one connection leaves a share over.
  if (sideBySide)
    await Promise.all(
      sharesOf(unanswered(false)).map((share) =>
        askAll(sideBySide, share).catch(nullOn('database-unreachable')),
      ),
    );
  await askAll(select, unanswered(false));
  return answers;
}
