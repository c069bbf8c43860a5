/** Puts the probes to the database. Only counts come back, however many rows there are. */
import { EfcoreError } from '../../base/errors.js';
import { textOf } from '../../database/catalog.js';
import type { Select } from '../../database/catalog.js';
import type { Enforcement } from '../../database/enforcement.js';
import type { Answer, Probe } from './probe.js';

/** A call costs a connection, and one query that fails has the others of its call asked again. */
const AT_ONCE = 25;

/** By query. */
export async function answersTo(
  probes: readonly Probe[],
  select: Select,
  { limits, valueError }: Enforcement,
): Promise<Map<string, Answer>> {
  const answers = new Map<string, Answer>();
  const ask = async (queries: readonly string[]): Promise<void> => {
    try {
      const results = (await select([...limits, ...queries])).slice(limits.length);
      queries.forEach((query, at) => answers.set(query, Number(textOf(results[at]?.[0]?.n))));
    } catch (error) {
      if (!(error instanceof EfcoreError) || error.code !== 'database-failed') throw error;
      const [only = '', second] = queries;
      if (second !== undefined) for (const query of queries) await ask([query]);
      else answers.set(only, { error: error.message, isOfValues: valueError?.test(error.message) ?? false });
    }
  };
  const queriesOf = (areTrials: boolean): string[] => [
    ...new Set(probes.flatMap(({ count, isTrial }) => (isTrial === areTrials ? (count ?? []) : []))),
  ];
  for (const trial of queriesOf(true)) await ask([trial]);
  const counts = queriesOf(false);
  for (let at = 0; at < counts.length; at += AT_ONCE) await ask(counts.slice(at, at + AT_ONCE));
  return answers;
}
