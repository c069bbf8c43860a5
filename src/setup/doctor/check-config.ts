import type { Workspace } from '../../workspace/workspace.js';
import { fine, warning } from './diagnosis.js';
import type { Diagnosis } from './diagnosis.js';
import type { Examination } from './examine-context.js';
import { correctionsFor, recordInConfig } from './record-in-config.js';

/** Whether the text and the config lead to what the app said. With `write`, the config is made to. */
export function checkConfig(
  workspace: Workspace,
  examinations: readonly Examination[],
  write: boolean,
): { checks: Diagnosis[]; files: string[] } {
  const corrections = new Map(
    examinations.flatMap(({ context, db }) => {
      const found = db && correctionsFor(context, db);
      return found ? [[context, found]] : [];
    }),
  );
  const files = write && corrections.size > 0 ? [recordInConfig(workspace, corrections)] : [];
  const checks = [...corrections].map(([{ type }, { database, args }]) => {
    const about = { name: 'config', context: type } as const;
    const values = Object.entries<string | undefined>({ ...database, args: args?.join(' ') })
      .flatMap(([key, value]) => (value === undefined ? [] : `${key} ${value}`))
      .join(', ');
    return write
      ? fine(about, `The config now has ${values}.`)
      : warning(
          about,
          `Without the app, efcore would have to guess, or would not know of: ${values}.`,
          'Run this again with --write.',
        );
  });
  return { checks, files };
}
