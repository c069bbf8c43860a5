import { groupBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { plural } from '../base/text.js';
import type { PreflightResult } from '../commands/preflight.js';
import type { ContextDeployment } from '../deployment/deployment.js';
import type { ContextPreflight } from '../deployment/preflight/check-contexts.js';
import { isUnsure } from '../deployment/preflight/finding.js';
import type { PreflightFinding } from '../deployment/preflight/finding.js';
import { describeSource } from '../workspace/connection.js';
import type { Page } from './page.js';

const WORDS: Partial<Record<PreflightFinding['check'], string>> = {
  'drops-table': 'loses',
  'drops-column': 'loses',
  'deletes-rows': 'loses',
  'updates-rows': 'changes',
  'fills-nulls': 'changes',
  'changes-values': 'changes',
  locks: 'locks',
  'breaks-running': 'breaks',
};

/** A longer one, with seed rows in it say, would bury the report. */
const LONGEST_QUERY = 1500;

const wordOf = (finding: PreflightFinding): string =>
  finding.fails ? 'FAILS' : isUnsure(finding) ? 'unsure' : (WORDS[finding.check] ?? 'hazard');

function writeFindings(page: Page, findings: readonly PreflightFinding[], indent: number): void {
  for (const [migration, own] of groupBy(findings, (finding) => finding.migration)) {
    page.gap().verbatim(migration, indent);
    for (const finding of own) {
      const { message, query, fix, check } = finding;
      page.text(wordOf(finding).padEnd(9) + message, indent + 2, 9);
      if (check === 'locks') continue;
      page.text(fix, indent + 11);
      if (query !== null)
        page.verbatim(query.length > LONGEST_QUERY ? '-- --json has the query.' : `${query};`, indent + 11);
    }
  }
}

/** The findings of a dry run of `deploy`. */
export function writeForeseen(page: Page, title: string, { plan, findings }: ContextDeployment): void {
  if (!plan || findings.length === 0) return;
  const fails = findings.some((finding) => finding.fails);
  page.gap().text(`Preflight of ${title}${fails ? ', at which a deploy stops' : ''}:`);
  writeFindings(page, findings, 2);
  page.gap();
}

function summarise({ pending, revert, findings }: ContextPreflight): string {
  if (pending.length + revert.length + findings.length === 0) return 'nothing pending';
  const counts = [...groupBy(findings, wordOf)].map(([word, own]) => `${own.length} ${word.toLowerCase()}`);
  const work = [
    ...(revert.length > 0 ? [`${plural(revert.length, 'migration')} to roll back`] : []),
    ...(pending.length > 0 ? [plural(pending.length, 'pending migration')] : []),
  ];
  return [
    ...work,
    counts.length === 0 ? 'no findings' : `${plural(findings.length, 'finding')} (${counts.join(', ')})`,
  ].join(', ');
}

export function writePreflight(
  page: Page,
  { contexts, tenants, environment, warnings }: PreflightResult,
): void {
  for (const context of contexts) {
    page.gap().text(`${context.name}: ${summarise(context)}`, 0, 2);
    page.text(`connection: ${describeSource(context.connection)} (${environment})`, 2, 2);
    writeFindings(page, context.findings, 2);
  }
  for (const { name, contexts: own, error } of tenants ?? []) {
    if (error) page.gap().text(`${name}: not read. ${error.message} ${error.hint}`, 0, 2);
    for (const context of own) {
      page.gap().text(`${name}, ${context.name}: ${summarise(context)}`, 0, 2);
      writeFindings(page, context.findings, 2);
    }
  }
  page.gap().text('Nothing was changed.').warnings(warnings);
}

export function preflightRefusal({ contexts, tenants }: PreflightResult): EfcoreError | undefined {
  const unread = tenants?.filter(({ error }) => error).length ?? 0;
  if (unread > 0)
    return new EfcoreError(
      'tenants-failed',
      `${plural(unread, 'tenant')} could not be read.`,
      'Put right what each one names, then run this again.',
    );
  const stopped = [...contexts, ...(tenants?.flatMap((tenant) => tenant.contexts) ?? [])].filter(
    ({ stops }) => stops,
  );
  if (stopped.length === 0) return undefined;
  const failing = new Set(
    stopped.flatMap(({ findings }) =>
      findings.filter(({ fails }) => fails).map(({ migration }) => migration),
    ),
  );
  const where = tenants ? ` for ${plural(tenants.filter(({ ok }) => !ok).length, 'tenant')}` : '';
  return new EfcoreError(
    'preflight-failed',
    failing.size > 0
      ? `${plural(failing.size, 'migration')} would fail${where}.`
      : `A deploy would stop${where}.`,
    'Do what each finding says, then run this again.',
    1,
  );
}
