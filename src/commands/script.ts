import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { ScriptOptions } from '../contract/options.js';
import { contextsOfMigration } from '../deployment/contexts-of-migration.js';
import { contextsMeant, pickOne } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { writeContextScript } from '../deployment/write-script.js';
import type { ContextScript } from '../deployment/write-script.js';

export interface ScriptResult {
  readonly contexts: readonly ContextScript[];
  readonly warnings: readonly string[];
}

/** Writes a SQL script or an EF bundle for each selected context. It builds, and needs no database. */
export async function script(options: ScriptOptions = {}, host: Host = {}): Promise<ScriptResult> {
  if (options.bundle && (options.from ?? options.to) !== undefined) {
    throw new EfcoreError(
      'bad-option',
      'A bundle holds every migration, so it takes no --from or --to.',
      'Name the target when you run the bundle.',
    );
  }
  return withSession(options, host, async (session) => {
    const selected = await contextsMeant(session, options);
    const written = selected.filter(
      ({ snapshot, classProject }) => snapshot !== null || classProject === null || selected.length === 1,
    );
    const named = [options.from, options.to].find((wanted) => wanted !== undefined && wanted !== '0');
    let contexts = await contextsOfMigration(session, written, named);
    if (options.file !== undefined && contexts.length > 1)
      contexts = [await pickOne(session, contexts, 'One file holds the script of one context.')];

    const scripts: ContextScript[] = [];
    for (const context of contexts) scripts.push(await writeContextScript(session, context, options));
    return { contexts: scripts };
  });
}
