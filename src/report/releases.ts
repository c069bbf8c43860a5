/** The reports of verify and squash. */
import { groupBy } from '../base/collections.js';
import { fileNameOf } from '../base/paths.js';
import { plural } from '../base/text.js';
import type { VerifyResult } from '../commands/verify.js';
import type { CarriedStatement } from '../rewrite/replacement.js';
import type { SquashResult } from '../rewrite/squash/squash-migrations.js';
import { writeChanges } from './model.js';
import type { Page } from './page.js';
import { verifyRefusal } from './refusals.js';
import { writeBackups, writeList } from './rewrites.js';

export const verdictWord = (ok: boolean | null): string => (ok === null ? 'skipped' : ok ? 'ok' : 'FAILED');

export function writeVerify(page: Page, result: VerifyResult): void {
  const { contexts, files, warnings } = result;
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
  const refusal = verifyRefusal(result);
  if (refusal) page.gap().text(refusal.hint);
}

const FATES = { carried: 'Carried', 'no-effect': 'No lasting effect', kept: 'Kept as written' };

const lineOf = ({ file, line, text }: CarriedStatement): string =>
  `${fileNameOf(file)}:${line}\n  ${text
    .replace(/^\s*--.*/gm, '')
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, 74)}`;

export function writeSquash(page: Page, result: SquashResult): void {
  const { context, dryRun, migration, replaced, proved, leftOut, account, keptWhole, scripts, backup } =
    result;
  page.text(
    `${context.name}: ${dryRun ? 'would squash' : 'squashed'} ${plural(replaced.length, 'migration')} into ${migration}`,
    0,
    2,
  );
  if (proved)
    page.text(
      `On a throw-away database it gives the same ${result.comparedBy === 'dump' ? 'schema dump' : 'schema'} and rows.`,
      2,
    );
  if (keptWhole !== null) page.text(`It holds all the SQL of the old migrations, because ${keptWhole}.`, 2);
  writeList(page, 'These would go', dryRun ? replaced : []);
  writeList(page, 'These look like repairs of old rows', dryRun ? leftOut.map(lineOf) : []);
  writeList(page, 'Carried over, beyond the model', result.carried);
  for (const [fate, title] of Object.entries(FATES))
    for (const [reason, entries] of groupBy(
      account.filter((entry) => entry.fate === fate),
      (entry) => entry.reason,
    ))
      writeList(page, `${title}. ${reason}`, entries.map(lineOf));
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
