import { plural } from '../base/text.js';
import type { DeployResult } from '../commands/deploy.js';
import type { Page } from './page.js';

export function writeDeploy(page: Page, { contexts, environment, warnings }: DeployResult): void {
  for (const { name, snapshot, applied, connection } of contexts) {
    const idle =
      snapshot === null
        ? 'no migrations yet, nothing pending'
        : 'nothing pending, the database is up to date';
    page.text(
      `${name}: ${applied.length > 0 ? `applied ${plural(applied.length, 'migration')}` : idle}`,
      0,
      2,
    );
    for (const id of applied) page.verbatim(id, 2);
    page.text(`connection: ${connection.source} (${environment})`, 2, 2);
  }
  page.warnings(warnings);
}
