import type { Host } from '../contract/host.js';
import type { LintOptions } from '../contract/options.js';
import { backUpFiles, migrationFilesOf } from '../deployment/backups.js';
import { withSession } from '../deployment/session.js';
import { pickedAlone } from '../lint/picked-alone.js';
import { withLintedContexts } from '../lint/read-contexts.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { repairDesigners } from './repair-designers.js';
import { rewriting } from './rewrite.js';

/** Rewrites the stale Designers of the migrations that lint would check, and gives their paths. */
export async function fixDesigners(options: LintOptions, host: Host): Promise<string[]> {
  const { fixed } = await withSession({}, host, async (session) => {
    const { workspace } = session;
    const writes = new Map<string, Buffer>();
    await session.toolchain.lock();
    await withLintedContexts(workspace, selectContexts(workspace, options, host), options, async (linted) => {
      for (const { context, input, migrations } of linted) {
        const { checked, entries, branch } = input;
        // Designers that fitted the wrong order would hide the right one.
        if ((await branch?.misplaced())?.size) continue;
        const mine = [...(branch?.own ?? []), ...(await pickedAlone(input))];
        const allowed = options.all === true ? checked : entries.filter(({ id }) => mine.includes(id));
        const repaired = await repairDesigners(
          input,
          migrations,
          allowed.map((entry) => entries.indexOf(entry)),
        );
        if (repaired.size > 0 && workspace.config.backup.enabled)
          await backUpFiles(
            session,
            { kind: 'migrations', reason: 'lint --fix', context },
            await migrationFilesOf(workspace.root, context),
          );
        for (const [path, content] of repaired) writes.set(path, content);
      }
    });
    if (writes.size > 0)
      await rewriting(session, 'lint', options, (rewrite) => rewrite.write('Repairing Designers', writes));
    return { fixed: [...writes.keys()] };
  });
  return fixed;
}
