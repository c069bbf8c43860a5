/** The reports of verify and squash. */
import { plural } from '../base/text.js';
import type { VerifyResult } from '../commands/verify.js';
import type { SquashResult } from '../rewrite/squash/squash-migrations.js';
import { writeChanges } from './model.js';
import type { Page } from './page.js';
import { writeBackups, writeList } from './rewrites.js';

export const verdictWord = (ok: boolean | null): string => (ok === null ? 'skipped' : ok ? 'ok' : 'FAILED');

export function writeVerify(page: Page, { contexts, files, warnings }: VerifyResult): void {
  for (const { name, project, checks } of contexts) {
    page.gap().text(`${name} in ${project}`);
    for (const { ok, message, changes, accepted = [] } of checks) {
      const [first = '', ...rest] = message.split('\n');
      page.text(`${verdictWord(ok).padEnd(8)} ${first}`, 2, 9);
      if (rest.length > 0) page.verbatim(rest.join('\n'), 11);
      writeChanges(page, files.length > 0 ? [...changes, ...accepted] : changes, 11);
    }
  }
  writeList(page, 'Files to commit', files);
  page.warnings(warnings);
}

export function writeSquash(page: Page, result: SquashResult): void {
  const { context, dryRun, migration, replaced, proved, leftOut, scripts, backup } = result;
  page.text(
    `${context.name}: ${dryRun ? 'would squash' : 'squashed'} ${plural(replaced.length, 'migration')} into ${migration}`,
    0,
    2,
  );
  if (proved) page.text('On a throw-away database it makes the same schema and rows.', 2);
  writeList(page, 'These would go', dryRun ? replaced : []);
  writeList(page, 'Carried over from raw SQL', result.carried);
  writeList(
    page,
    'Left out, because it only repaired old rows',
    leftOut.map(({ file, line, text }) => `${file}:${line}\n  ${text.replace(/\s+/g, ' ').slice(0, 74)}`),
  );
  writeList(page, 'Defaults that EF Core left behind, which new databases do not get', result.leftDefaults);
  writeList(page, 'Files to commit', result.files);
  writeList(
    page,
    'Scripts',
    scripts.length > 3
      ? [...scripts.slice(0, 2), `and ${scripts.length - 2} more, one for each starting point`]
      : scripts,
  );
  writeList(page, 'Branches that will need efcore rebase-snapshot', result.branches);
  writeBackups(page, backup === null ? [] : [backup]);
  page.warnings(result.warnings);
}
