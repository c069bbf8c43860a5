import { rankOf } from '../analysis/level.js';
import { placeOf } from '../analysis/overlaps.js';
import { plural } from '../base/text.js';
import type { ConflictsResult } from '../branches/check-conflicts.js';
import type { Overlap } from '../branches/grade.js';
import type { BranchReport } from '../branches/scan-branches.js';
import type { ScanResult } from '../commands/scan.js';
import { adviceFor } from './advice.js';
import type { Advice } from './advice.js';
import type { Page } from './page.js';

export interface BranchesStyle {
  readonly verbose?: boolean;
  readonly recommend?: boolean;
}

/** Past these counts the report sums up, unless it is verbose. */
const OVERLAPS_SHOWN = 8;
const QUIET_BRANCHES_SHOWN = 20;

function writeOverlaps(
  page: Page,
  branch: string,
  overlaps: readonly Overlap[],
  indent: number,
  { verbose }: BranchesStyle,
): void {
  const shown = verbose ? overlaps : overlaps.slice(0, OVERLAPS_SHOWN);
  for (const overlap of shown) {
    const { level, reason, ours, theirs, raisesRisk } = overlap;
    page.graded(
      level,
      `${placeOf(overlap)} with ${overlap.with}${raisesRisk ? '' : ' (does not hold this branch up)'}: ${reason}`,
      indent,
    );
    if (ours !== undefined && theirs !== undefined)
      page.table(
        [
          [`${branch}:`, ours],
          [`${overlap.with}:`, theirs],
        ],
        indent + 12,
      );
  }
  if (shown.length < overlaps.length)
    page.text(`and ${overlaps.length - shown.length} more (--verbose lists them)`, indent);
}

function writeNotes(
  page: Page,
  report: Pick<BranchReport, 'risk' | 'migrations' | 'staleDesigners'>,
  target: string,
  indent: number,
): void {
  if (report.staleDesigners.length > 0) {
    page.text(
      `Written before ${target} was brought in, and graded so: ${report.staleDesigners.join(', ')}`,
      indent,
    );
  }
  if (report.risk === 'NONE' && report.migrations.length > 0)
    page.text('The model is unchanged. Raw SQL in a migration is not compared.', indent);
}

function writeAdvice(page: Page, advice: Advice | null, indent: number): void {
  if (!advice) return;
  page.text(`Next: ${advice.text}`, indent);
  for (const command of advice.commands) page.verbatim(command, indent + 2);
}

function summaryOf({ migrations, snapshotHash }: Pick<BranchReport, 'migrations' | 'snapshotHash'>): string {
  return `${plural(migrations.length, 'migration')}, ${snapshotHash === null ? 'no snapshot' : `snapshot ${snapshotHash}`}`;
}

function targetOf({ target, targetRef }: Pick<ScanResult, 'target' | 'targetRef'>): string {
  return target === targetRef ? target : `${target} (${targetRef})`;
}

export function writeScan(page: Page, result: ScanResult, style: BranchesStyle): void {
  const { recommend = true, verbose } = style;
  page
    .text(`Target: ${targetOf(result)}`)
    .gap()
    .text('Worktrees');
  page.table(
    result.worktrees.map(({ path, branch }) => [branch, path]),
    2,
  );

  for (const context of result.contexts) {
    page.gap().text(`${context.name} (${context.type}) in ${context.project}`);
    const places = new Map(context.mergeOrder.map((name, place) => [name, place]));
    const quiet = new Set(
      context.branches.filter(
        ({ risk, worktree, migrations }) => risk === 'NONE' && worktree === null && migrations.length === 0,
      ),
    );
    if (verbose || quiet.size <= QUIET_BRANCHES_SHOWN) quiet.clear();
    const shown = context.branches
      .filter((branch) => !quiet.has(branch))
      .sort(
        (a, b) => rankOf(a.risk) - rankOf(b.risk) || (places.get(a.name) ?? -1) - (places.get(b.name) ?? -1),
      );

    if (quiet.size > 0)
      page.graded('NONE', `${quiet.size} branches with no migration (--verbose lists them)`, 2);
    for (const branch of shown) {
      page.graded(
        branch.risk,
        `${branch.name}: ${branch.error === null ? summaryOf(branch) : `cannot be read. ${branch.error}`}`,
        2,
      );
      for (const id of verbose ? branch.migrations : []) page.verbatim(id, 12);
      writeOverlaps(page, branch.name, branch.overlaps, 12, style);
      writeNotes(page, branch, result.target, 12);
      if (recommend && branch.error === null) writeAdvice(page, adviceFor(branch, result), 12);
    }

    const hasOrder = shown.some(({ name, risk }) => places.has(name) && risk !== 'NONE');
    if (!recommend || !hasOrder) continue;
    const hidden = new Set([...quiet].map(({ name }) => name));
    page.gap().text('Merge order', 2);
    context.mergeOrder.forEach((name, place) => {
      if (!hidden.has(name)) page.verbatim(`${place + 1}. ${name}`, 4);
    });
  }
  page.warnings(result.warnings);
}

export function verdictOf({ branch, target, risk, blocked }: ConflictsResult): string {
  return blocked
    ? `${branch} is blocked: the risk is ${risk}.`
    : `${branch} can merge into ${target}: the risk is ${risk}.`;
}

export function writeConflicts(page: Page, result: ConflictsResult, style: BranchesStyle): void {
  page.text(`${result.branch} against ${targetOf(result)}`);
  for (const context of result.contexts) {
    page.gap().graded(context.risk, `${context.name} in ${context.project}: ${summaryOf(context)}`);
    for (const id of style.verbose ? context.migrations : []) page.verbatim(id, 10);
    writeOverlaps(page, result.branch, context.overlaps, 2, style);
    writeNotes(page, context, result.target, 2);
    writeAdvice(page, adviceFor(context, result), 2);
  }
  page.warnings(result.warnings).gap().text(verdictOf(result));
  if (result.overriddenBy !== null)
    page.text(
      `It passes because ${result.overriddenBy === '--force' ? 'of --force' : 'blockOnConflict is false'}.`,
    );
}
