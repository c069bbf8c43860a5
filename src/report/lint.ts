import { isBlocking, LEVELS } from '../analysis/level.js';
import { groupBy } from '../base/collections.js';
import { plural } from '../base/text.js';
import { acceptComment } from '../lint/acceptance.js';
import type { LintResult } from '../lint/lint-workspace.js';
import type { Finding } from '../lint/run-rules.js';
import type { Page } from './page.js';

/** Past this count the report lists only the first blocking findings, unless it is verbose. */
const SHOWN = 40;

export function writeFindings(page: Page, findings: readonly Finding[]): void {
  for (const { level, rule, file, line, message, why, fix } of findings) {
    page.gap().verbatim(`${file}:${line}`).graded(level, `${rule}: ${message}`, 2);
    page.text(`Why: ${why}`, 12).text(`Fix: ${fix}`, 12);
    if (isBlocking(level) && rule !== 'conflict-markers')
      page.verbatim(`Or accept it: ${acceptComment(rule)}`, 12);
  }
}

export function lintSummary({ contexts, findings, accepted }: LintResult): string {
  const counts = LEVELS.toReversed().flatMap((level) => {
    const count = findings.filter((finding) => finding.level === level).length;
    return count > 0 ? `${count} ${level}` : [];
  });
  const checked = plural(contexts.flatMap(({ migrations }) => migrations).length, 'migration');
  return `Checked ${checked}: ${counts.join(', ') || 'no findings'}${accepted.length > 0 ? `; ${accepted.length} accepted` : ''}.`;
}

export function writeLint(page: Page, result: LintResult, { verbose = false, force = false } = {}): void {
  const { findings, accepted, fixed, blocked, warnings } = result;
  for (const file of fixed) page.verbatim(`Repaired ${file}`);
  const shown =
    verbose || findings.length <= SHOWN
      ? findings
      : findings.filter(({ level }) => isBlocking(level)).slice(0, SHOWN);
  writeFindings(page, shown);
  if (shown.length < findings.length) {
    page.gap().text(`${findings.length - shown.length} more are not shown (--verbose lists them). In all:`);
    page.table(
      [...groupBy(findings, ({ rule }) => rule)].map(([rule, group]) => [rule, String(group.length)]),
      2,
    );
  }
  for (const { file, line, rule, reason } of verbose ? accepted : [])
    page.gap().verbatim(`${file}:${line}`).text(`Accepted ${rule}: ${reason}`, 2);
  page.warnings(warnings).gap().text(lintSummary(result));
  if (blocked && force) page.text('It passes because of --force.');
}
