import type { ContextBaseline } from '../baseline/examine.js';
import { EfcoreError } from '../base/errors.js';
import { listOf, plural } from '../base/text.js';
import type { BaselineResult } from '../commands/baseline.js';
import { quoted } from './advice.js';
import { writeChanges } from './model.js';
import type { Page } from './page.js';

function outcomeOf({ missing, recorded }: ContextBaseline, { matches }: BaselineResult): string {
  if (missing.length === 0) return 'Its history already lists those migrations.';
  const count = plural(missing.length, 'migration');
  if (recorded.length > 0) return `Recorded ${count} as applied:`;
  return matches ? `Would record ${count} as applied:` : `Its history lacks ${count}:`;
}

export function writeBaseline(page: Page, result: BaselineResult, { verbose }: { verbose?: boolean }): void {
  for (const context of result.contexts) {
    const { name, server, database, to, matches, differences, ignored, missing, pending } = context;
    page.gap().text(`${name}: ${database} on ${server}`, 0, 2);
    if (!matches) {
      page.text(`Its schema differs from that of ${to} (- the migrations, + the database):`, 2);
      writeChanges(page, differences, 4);
      continue;
    }
    page.text(`Its schema is that of ${to}.`, 2);
    if (ignored.length > 0)
      page.text(
        `Ignored: ${plural(ignored.length, 'difference')} in spelling or in a filler default${verbose ? '' : ' (see --verbose)'}.`,
        2,
      );
    if (verbose) writeChanges(page, ignored, 4);
    page.text(outcomeOf(context, result), 2);
    for (const id of missing) page.verbatim(id, 4);
    if (pending.length > 0) page.text(`Left for efcore deploy: ${listOf(pending)}`, 2, 2);
  }
  page.warnings(result.warnings);
  const refusal = baselineRefusal(result);
  if (refusal) page.gap().text(refusal.message).text(refusal.hint);
}

function nextStepFor(context: ContextBaseline, all: readonly ContextBaseline[]): string {
  const { name, type, isEmpty, matching, applied, missing } = context;
  const only = (one: string): string => (all.length > 1 ? `--context ${quoted(one)} ` : '');
  const others = all.filter(({ matches }) => matches).map((other) => only(other.type).trim());
  if (isEmpty && applied.length === 0)
    return `The database has nothing of ${name}. ${others.length > 0 ? `Run this again with ${others.join(', and with ')}. Then` : 'If it is the right one,'} create its tables with: efcore deploy`;
  const [first] = matching;
  if (first === undefined)
    return missing.length === 0
      ? `The history of ${name} is whole, so someone changed the schema. Undo that, or put it in a migration.`
      : `No migration of ${name} gives this schema. Change the database or the migrations until they agree, then run this again.`;
  if (matching.includes(applied.at(-1) ?? '') && missing.every((id) => id > (applied.at(-1) ?? '')))
    return `The history of ${name} is already right. Apply the rest with: efcore deploy`;
  const alike = matching.slice(1);
  return `The schema of ${name} is that of ${first}.${alike.length > 0 ? ` It is also that of ${listOf(alike)}: name the last one whose changes to rows the database has.` : ''} Run this again with: ${only(type)}--to ${quoted(first)}`;
}

export function baselineRefusal({ contexts }: BaselineResult): EfcoreError | undefined {
  const failed = contexts.filter(({ matches }) => !matches);
  if (failed.length === 0) return undefined;
  return new EfcoreError(
    'not-equal',
    `The schema differs from what the migrations of ${listOf(failed.map(({ name }) => name))} give, so nothing was written.`,
    failed.map((context) => nextStepFor(context, contexts)).join('\n'),
    1,
  );
}
