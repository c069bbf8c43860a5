/** Reports for a pull request comment or a job summary. */
import { pathOf } from '../analysis/changes.js';
import { isBlocking, rankOf } from '../analysis/level.js';
import { placeOf } from '../analysis/overlaps.js';
import type { EfcoreError } from '../base/errors.js';
import { plural } from '../base/text.js';
import type { ConflictsResult } from '../branches/check-conflicts.js';
import type { Overlap } from '../branches/grade.js';
import type { ScanResult } from '../commands/scan.js';
import type { VerifyResult } from '../commands/verify.js';
import type { LintResult } from '../lint/lint-workspace.js';
import { adviceFor } from './advice.js';
import type { Advice } from './advice.js';
import { verdictOf } from './branches.js';
import { lintSummary } from './lint.js';
import { printable } from './page.js';
import { verdictWord } from './releases.js';

/** GitHub takes a comment of 65,536 characters at most. */
const MAX_LENGTH = 60_000;

/** Text that renders as itself: no markup, link or table edge, and with a joiner after `@` and `#`, no mention. */
export function escaped(text: string): string {
  return printable(text)
    .replace(/[\\`*_{}[\]()<>|~&!$:#@]|^[-+=]|(?<=www|^\d+)\./gi, (sign) =>
      /[@#]/.test(sign) ? `\\${sign}&#8288;` : `\\${sign}`,
    )
    .replaceAll('\n', '<br>');
}

const level = (word: Overlap['level']): string => (isBlocking(word) ? `**${word}**` : word);

function table(header: readonly string[], rows: readonly (readonly string[])[]): string[] {
  return rows.length === 0
    ? []
    : [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).concat('');
}

function fenced(lines: readonly string[]): string[] {
  const fence = '`'.repeat(Math.max(3, ...(lines.join().match(/`+/g) ?? []).map(({ length }) => length + 1)));
  return lines.length === 0 ? [] : [fence, ...lines.map(printable), fence, ''];
}

function document(title: string, body: readonly string[], warnings: readonly string[]): string {
  const lines = [
    `## ${escaped(title)}`,
    '',
    ...warnings.flatMap((warning) => [`> Warning: ${escaped(warning)}`, '']),
    ...body,
  ];
  let length = 0;
  const fitting = lines.findIndex(
    (line) => (length += line.length + 1) > MAX_LENGTH && line.startsWith('| '),
  );
  const shown =
    fitting < 0
      ? lines
      : [
          ...lines.slice(0, fitting),
          '',
          'The rest is left out to fit a comment. Run the command for all of it.',
        ];
  return `${shown.join('\n').trimEnd()}\n`;
}

const advice = (next: Advice | null): string[] =>
  next ? [`Next: ${escaped(next.text)}`, '', ...fenced(next.commands)] : [];

function overlapCells(overlap: Overlap): string[] {
  const { reason, ours = '', theirs = '', raisesRisk } = overlap;
  return [
    level(overlap.level),
    ...[
      placeOf(overlap),
      overlap.with,
      reason + (raisesRisk ? '' : ' (does not hold this branch up)'),
      ours,
      theirs,
    ].map(escaped),
  ];
}

const OVERLAP_HEADER = ['Level', 'Where', 'With', 'Why', 'This branch', 'The other'];

export function conflictsMarkdown(result: ConflictsResult): string {
  const body = result.contexts.flatMap((context) => [
    `### ${escaped(`${context.name} in ${context.project}`)}: ${context.risk}`,
    '',
    ...table(OVERLAP_HEADER, context.overlaps.map(overlapCells)),
    ...advice(adviceFor(context, result)),
  ]);
  return document(verdictOf(result), body, result.warnings);
}

export function scanMarkdown(result: ScanResult, { recommend = true }): string {
  const sections = result.contexts.map((context) => {
    const places = new Map(context.mergeOrder.map((name, place) => [name, place + 1]));
    const busy = context.branches.filter(({ risk, migrations }) => risk !== 'NONE' || migrations.length > 0);
    busy.sort((a, b) => (places.get(a.name) ?? Infinity) - (places.get(b.name) ?? Infinity));
    const rows = busy.map(({ name, risk, migrations, tables, error }) => [
      ...(recommend ? [String(places.get(name) ?? '')] : []),
      escaped(name),
      level(risk),
      String(migrations.length),
      escaped(error ?? tables.join(', ')),
    ]);
    const title = escaped(`${context.name} in ${context.project}`);
    const overlaps = busy.flatMap(({ name, overlaps: all }) =>
      all.filter(({ raisesRisk }) => raisesRisk).map((overlap) => ({ name, overlap })),
    );
    overlaps.sort((a, b) => rankOf(b.overlap.level) - rankOf(a.overlap.level));
    return {
      summary: [
        `### ${title}`,
        '',
        ...table([...(recommend ? ['Order'] : []), 'Branch', 'Risk', 'Migrations', 'Tables'], rows),
        `${plural(context.branches.length - busy.length, 'other branch changes', 'other branches change')} nothing.`,
        '',
      ],
      details:
        overlaps.length === 0
          ? []
          : [
              `### Overlaps of ${title}`,
              '',
              ...table(
                ['Branch', ...OVERLAP_HEADER],
                overlaps.map(({ name, overlap }) => [escaped(name), ...overlapCells(overlap)]),
              ),
            ],
    };
  });
  return document(
    `Branches against ${result.target}`,
    [...sections.flatMap(({ summary }) => summary), ...sections.flatMap(({ details }) => details)],
    result.warnings,
  );
}

export function lintMarkdown(result: LintResult): string {
  const rows = result.findings
    .toSorted((a, b) => rankOf(b.level) - rankOf(a.level))
    .map((finding) => [
      level(finding.level),
      ...[
        finding.rule,
        `${finding.file}:${finding.line}`,
        `${finding.message} ${finding.why}`,
        finding.fix,
      ].map(escaped),
    ]);
  const accepted = result.accepted.map(({ rule, file, line, reason }) =>
    [rule, `${file}:${line}`, reason].map(escaped),
  );
  return document(
    lintSummary(result),
    [
      ...table(['Level', 'Rule', 'Where', 'Finding', 'Fix'], rows),
      ...table(['Accepted', 'Where', 'Reason'], accepted),
    ],
    result.warnings,
  );
}

export function verifyMarkdown({ passed, contexts, warnings }: VerifyResult): string {
  const body = contexts.flatMap(({ name, project, checks }) => [
    `### ${escaped(`${name} in ${project}`)}`,
    '',
    ...table(
      ['Check', 'Result', 'Detail'],
      checks.map((check) => [check.name, verdictWord(check.ok), escaped(check.message)]),
    ),
    ...table(
      ['Difference', 'Where', 'Expected', 'Found'],
      checks
        .flatMap(({ changes }) => changes)
        .map((change) => [change.kind, pathOf(change), change.before ?? '', change.after ?? ''].map(escaped)),
    ),
  ]);
  return document(passed ? 'The migrations passed verify.' : 'The migrations failed verify.', body, warnings);
}

export function errorMarkdown(command: string, { message, hint }: EfcoreError): string {
  return document(`efcore ${command} could not be done.`, fenced([message, hint]), []);
}
