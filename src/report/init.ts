import { plural } from '../base/text.js';
import type { InitResult } from '../setup/plan-init.js';
import type { Page } from './page.js';

export function writeContexts(page: Page, { contexts, defaultContext }: InitResult): void {
  page.text(`Found ${plural(contexts.length, 'context')}`);
  for (const { name, type, provider, project, startupProject } of contexts) {
    const role = type === defaultContext ? `${type}, the default` : type;
    page.text(
      `${name} (${role}): ${provider ?? 'provider not detected'}, migrations in ${project}, started by ${startupProject}`,
      2,
      2,
    );
  }
}

export function writeGitSetup(page: Page, { hooks, gitSettings, dryRun }: InitResult): Page {
  for (const hook of hooks) page.verbatim(`${dryRun ? 'Would add' : 'Added'} efcore to ${hook}`);
  return gitSettings.length > 0
    ? page.text(`${dryRun ? 'Would register' : 'Registered'} the merge driver in this clone's git config`)
    : page;
}

export function writeInit(page: Page, result: InitResult): void {
  const { files, dryRun, warnings } = result;
  writeContexts(page, result);
  page.gap();
  if (files.length + result.hooks.length + result.gitSettings.length === 0)
    page.text('Everything is already set up.');
  for (const file of files) page.verbatim(`${dryRun ? 'Would write' : 'Wrote'} ${file}`);
  writeGitSetup(page, result).warnings(warnings);
}
