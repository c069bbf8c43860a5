import { EfcoreError } from '../base/errors.js';
import { plural } from '../base/text.js';
import type { DoctorResult } from '../commands/doctor.js';
import type { ContextFacts, ExaminedContext } from '../setup/doctor/examine-context.js';
import type { Page } from './page.js';

const LABELS: readonly (readonly [keyof ContextFacts, string])[] = [
  ['provider', 'Provider'],
  ['setting', 'Setting'],
  ['source', 'Found in'],
  ['server', 'Server'],
  ['database', 'Database'],
  ['historyTable', 'History'],
];

function writeContext(
  page: Page,
  { name, type, project, startupProject, read, app, differences }: ExaminedContext,
): void {
  page
    .gap()
    .text(
      `${name} (${type}) in ${project}${project === startupProject ? '' : `, started by ${startupProject}`}`,
      0,
      2,
    );
  // One above the other, since paths are too long to stand side by side.
  const rows = LABELS.flatMap(([key, label]) => {
    if (app && !differences.includes(key))
      return app[key] === null ? [] : [[label, 'text and app', app[key]]];
    return [[label, 'text', read[key] ?? 'not known'], ...(app ? [['', 'app', app[key] ?? 'none']] : [])];
  });
  page.table(rows, 2);
}

export function writeDoctor(
  page: Page,
  { contexts, checks, files, environment, warnings }: DoctorResult,
): void {
  for (const context of contexts) writeContext(page, context);
  page.gap().text(`Checks (${environment})`);
  for (const { level, context, message, next } of checks) {
    const about = context === null || contexts.length === 1 ? '' : `${context}: `;
    const [first = '', ...rest] = message.split('\n');
    page.text(`${(level === 'problem' ? 'PROBLEM' : level).padEnd(9)}${about}${first}`, 2, 9);
    for (const line of [...rest, ...(next?.split('\n') ?? [])]) page.text(line, 11);
  }
  for (const file of files) page.gap().verbatim(`Wrote ${file}`);
  page.warnings(warnings);
}

export function doctorRefusal({ checks }: DoctorResult): EfcoreError | undefined {
  const { length } = checks.filter(({ level }) => level === 'problem');
  return length > 0
    ? new EfcoreError(
        'problems-found',
        `doctor found ${plural(length, 'problem')}.`,
        'Take the step that each one names.',
        1,
      )
    : undefined;
}
