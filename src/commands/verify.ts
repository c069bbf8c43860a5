import { uniqueBy } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { Timeline } from '../branches/context-timeline.js';
import { findBranch, withHistory } from '../branches/git-history.js';
import type { Host } from '../contract/host.js';
import type { VerifyOptions } from '../contract/options.js';
import { databaseKey, linkOf, linksToChange } from '../deployment/context-database.js';
import { withSession } from '../deployment/session.js';
import type { Session } from '../deployment/session.js';
import { earlierLinks, linksSharing } from '../deployment/shared-database.js';
import { checkChain } from '../rehearsal/chain-checks.js';
import type { Check } from '../rehearsal/chain-checks.js';
import { checkDrift } from '../rehearsal/drift.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary, DbContext } from '../workspace/context.js';
import { selectContexts } from '../workspace/select-contexts.js';

export interface VerifyResult {
  /** False when a check failed. */
  readonly passed: boolean;
  /** Drift is checked once for each database, under the first of its contexts. */
  readonly contexts: readonly (ContextSummary & { readonly checks: readonly Check[] })[];
  readonly warnings: readonly string[];
}

async function ownMigrations(
  { workspace, warnings }: Session,
  context: DbContext,
  target: string | undefined,
): Promise<string[]> {
  try {
    return await withHistory(workspace, target, async (history) =>
      (await new Timeline(workspace, history, context).ownMigrations(findBranch(history, undefined))).map(
        ({ id }) => id,
      ),
    );
  } catch (error) {
    if (!(error instanceof EfcoreError) || target !== undefined) throw error;
    warnings.add(`The branch's own migrations are not known, so none was taken down. ${error.message}`);
    return [];
  }
}

/** Tries the migrations on a throw-away database, or with `drift` compares the real one with them. It builds. */
export function verify(options: VerifyOptions = {}, host: Host = {}): Promise<VerifyResult> {
  return withSession(options, host, async (session) => {
    const contexts: VerifyResult['contexts'][number][] = [];
    const selected = options.drift
      ? await linksToChange(session, options)
      : selectContexts(session.workspace, options, host).map((context) =>
          linkOf(session, context, options.connection),
        );
    for (const link of options.drift ? uniqueBy(selected, databaseKey) : selected) {
      const { context } = link;
      if (!options.drift && context.snapshot === null && context.classProject !== null && selected.length > 1)
        continue;
      const checks = options.drift
        ? [await checkDrift(session, link, await linksSharing(session, link, selected), options)]
        : await checkChain(
            session,
            link,
            await earlierLinks(session, link),
            await ownMigrations(session, context, options.target),
            options,
          );
      contexts.push({ ...summaryOf(context), checks });
    }
    return { passed: contexts.every(({ checks }) => checks.every(({ ok }) => ok !== false)), contexts };
  });
}
