/** SARIF 2.1.0, from which code hosts annotate lines. */
import { pathOf } from '../analysis/changes.js';
import type { Level } from '../analysis/level.js';
import { describeClash } from '../analysis/overlaps.js';
import { uniqueBy } from '../base/collections.js';
import type { EfcoreError } from '../base/errors.js';
import type { ConflictsResult } from '../branches/check-conflicts.js';
import type { BranchReport } from '../branches/scan-branches.js';
import type { ScanResult } from '../commands/scan.js';
import type { VerifyResult } from '../commands/verify.js';
import type { LintResult } from '../lint/lint-workspace.js';

type ContextSummary = Pick<ScanResult['contexts'][number], 'snapshot' | 'project'>;

interface Item {
  readonly rule: string;
  /** What the rule is for. */
  readonly about: string;
  readonly level: Level;
  readonly text: string;
  readonly file: string;
  readonly line: number;
  /** The reason for which it is accepted. */
  readonly reason?: string;
}

const LEVELS: Readonly<Record<Level, string>> = {
  NONE: 'none',
  LOW: 'note',
  MEDIUM: 'warning',
  HIGH: 'error',
  CRITICAL: 'error',
};

/** In a message, square brackets make a link and braces a placeholder. */
const message = (text: string): { text: string } => ({
  text: text.replace(/[[\]\\]/g, '\\$&').replace(/[{}]/g, '$&$&'),
});

function log(items: readonly Item[], warnings: readonly string[], failure?: EfcoreError): string {
  const rules = uniqueBy(items, ({ rule }) => rule).map(({ rule, about }) => ({
    id: rule,
    shortDescription: message(about),
  }));
  const notifications = [
    ...warnings.map((warning) => ({ level: 'warning', message: message(warning) })),
    ...(failure ? [{ level: 'error', message: message(`${failure.message}\n${failure.hint}`) }] : []),
  ];
  const results = items.map(({ rule, level, text, file, line, reason }) => ({
    ruleId: rule,
    ruleIndex: rules.findIndex(({ id }) => id === rule),
    level: LEVELS[level],
    message: message(text),
    locations: [
      {
        physicalLocation: {
          artifactLocation: {
            uri: file.split('/').map(encodeURIComponent).join('/'),
            uriBaseId: '%SRCROOT%',
          },
          region: { startLine: line },
        },
      },
    ],
    ...(reason !== undefined && { suppressions: [{ kind: 'inSource', justification: reason }] }),
    properties: { level },
  }));
  const run = {
    tool: { driver: { name: 'efcore', rules } },
    invocations: [{ executionSuccessful: !failure, toolExecutionNotifications: notifications }],
    // An empty list would say that all is well.
    ...(!failure && { results }),
  };
  return `${JSON.stringify({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] }, null, 2)}\n`;
}

const fileOf = ({ snapshot, project }: ContextSummary): string => snapshot ?? project;

function overlapItems(
  context: ContextSummary,
  branch: string,
  { overlaps }: Pick<BranchReport, 'overlaps'>,
): Item[] {
  return overlaps.map((overlap) => ({
    rule: 'overlap',
    about: 'Two branches change the same part of the model.',
    level: overlap.raisesRisk ? overlap.level : 'LOW',
    text: `${branch}: ${describeClash(overlap, branch, overlap.with)}`,
    file: overlap.file ?? fileOf(context),
    line: overlap.line ?? 1,
  }));
}

export function conflictsSarif({ branch, contexts, warnings }: ConflictsResult): string {
  return log(
    contexts.flatMap((context) => overlapItems(context, branch, context)),
    warnings,
  );
}

export function scanSarif({ contexts, warnings }: ScanResult): string {
  return log(
    contexts.flatMap((context) =>
      context.branches.flatMap((branch) => overlapItems(context, branch.name, branch)),
    ),
    warnings,
  );
}

export function lintSarif({ findings, accepted, warnings }: LintResult): string {
  return log(
    [...findings, ...accepted].map((finding) => ({
      ...finding,
      about: finding.why,
      text: `${finding.message} ${finding.fix}`,
    })),
    warnings,
  );
}

export function verifySarif({ contexts, warnings }: VerifyResult): string {
  const items = contexts.flatMap((context) =>
    context.checks
      .filter(({ ok }) => ok === false)
      .flatMap(({ name, message: text, changes }) =>
        (changes.length > 0
          ? changes.map((change) => `${text} ${change.kind} ${pathOf(change)}`)
          : [text]
        ).map((words): Item => ({
          rule: `verify-${name}`,
          about: `The check "${name}" of efcore verify.`,
          level: 'HIGH',
          text: words,
          file: fileOf(context),
          line: 1,
        })),
      ),
  );
  return log(items, warnings);
}

export const errorSarif = (failure: EfcoreError): string => log([], [], failure);
