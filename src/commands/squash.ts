import { EfcoreError } from '../base/errors.js';
import type { Host } from '../contract/host.js';
import type { SquashOptions } from '../contract/options.js';
import { contextsOfMigration } from '../deployment/contexts-of-migration.js';
import { findDatabase } from '../deployment/find-database.js';
import { confirm, withSession } from '../deployment/session.js';
import { rewriting } from '../rewrite/rewrite.js';
import { planSquash } from '../rewrite/squash/plan.js';
import { requireServerForProof } from '../rewrite/squash/proof.js';
import { squashMigrations } from '../rewrite/squash/squash-migrations.js';
import type { SquashResult } from '../rewrite/squash/squash-migrations.js';
import { summaryOf } from '../workspace/context.js';
import { pickContext, selectContexts } from '../workspace/select-contexts.js';

/** Replaces a context's migrations with one that is proved to make the same database. On any failure the files stay as they were. */
export async function squash(options: SquashOptions = {}, host: Host = {}): Promise<SquashResult> {
  if (options.keepId && options.name !== undefined)
    throw new EfcoreError(
      'bad-option',
      '--keep-id keeps the name too, which is part of the id.',
      'Give it or --name.',
    );
  return withSession(options, host, async (session) => {
    const { workspace, log } = session;
    const { dryRun = false } = options;
    const contexts = await contextsOfMigration(
      session,
      selectContexts(workspace, options, host),
      options.to ?? options.from,
    );
    const context =
      (contexts.length === 1 ? contexts[0] : undefined) ??
      (await pickContext(workspace, contexts, 'A squash is for one context.', host));
    if (!dryRun) await session.toolchain.lock();
    const plan = await planSquash(session, context, options);
    const { id, replaced, leftOut, branches } = plan;
    const about = {
      context: summaryOf(context),
      dryRun,
      migration: id,
      replaced,
      leftOut,
      leftDefaults: [],
      branches,
    };
    if (dryRun)
      return {
        ...about,
        proved: false,
        comparedBy: null,
        account: [],
        keptWhole: null,
        carried: [],
        files: [],
        scripts: [],
        backup: null,
      };

    const db = await findDatabase(session, context, options.connection);
    const whyNoDump = options.unproved ? null : await requireServerForProof(session, db, options);
    log([`These migrations of ${context.name} go:`, ...replaced].join('\n  '));
    for (const warning of options.yes ? [] : session.warnings) log(`Warning: ${warning}`);
    await confirm(session, options.yes, `This replaces ${replaced.length} migrations with ${id}.`);
    return {
      ...about,
      ...(await rewriting(session, 'squash', options, (rewrite) =>
        squashMigrations(rewrite, db, plan, { ...options, whyNoDump }),
      )),
    };
  });
}
