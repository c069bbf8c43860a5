import { EfcoreError } from '../base/errors.js';
import { plural } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { CommandName, OptionsOf, OutputOptions } from '../contract/options.js';
import { conflictedRefusal } from '../git/operation.js';
import { writeConflicts, writeScan } from '../report/branches.js';
import { writeLint } from '../report/lint.js';
import type { Page } from '../report/page.js';
import { conflictsRefusal, lintRefusal, verifyRefusal } from '../report/refusals.js';
import type { Documents } from './formats.js';
import {
  backup,
  baseline,
  deploy,
  lint,
  migration,
  preflight,
  rebaseSnapshot,
  recover,
  reset,
  script,
  seed,
  squash,
  sync,
  verify,
} from './with-recovery.js';

export interface Outcome {
  readonly result: object;
  readonly write: (page: Page) => void;
  readonly documents?: Documents;
  /** Set when there is a result to show, and yet the command's check said no or a part of it failed. */
  readonly refusal?: EfcoreError;
}

const markdown = (): Promise<typeof import('../report/markdown.js')> => import('../report/markdown.js');
const sarif = (): Promise<typeof import('../report/sarif.js')> => import('../report/sarif.js');

/** A command's code and its report load when it is run, so that a quick one does not pay for the others. */
export const COMMANDS: {
  readonly [Name in CommandName]: (options: OptionsOf[Name] & OutputOptions, host: Host) => Promise<Outcome>;
} = {
  async init(options, host) {
    const result = await (await import('../commands/init.js')).init(options, host);
    const { writeInit } = await import('../report/init.js');
    return { result, write: (page) => writeInit(page, result) };
  },
  async scan(options, host) {
    const result = await (await import('../commands/scan.js')).scan(options, host);
    return {
      result,
      write: (page) => writeScan(page, result, options),
      documents: {
        markdown: async () => (await markdown()).scanMarkdown(result, options),
        sarif: async () => (await sarif()).scanSarif(result),
        html: async () => (await import('../report/html/scan-page.js')).scanPage(result),
      },
    };
  },
  async conflicts(options, host) {
    const result = await (await import('../commands/conflicts.js')).conflicts(options, host);
    return {
      result,
      write: (page) => writeConflicts(page, result, options),
      documents: {
        markdown: async () => (await markdown()).conflictsMarkdown(result),
        sarif: async () => (await sarif()).conflictsSarif(result),
      },
      refusal: conflictsRefusal(result),
    };
  },
  async lint(options, host) {
    const result = await lint(options, host);
    return {
      result,
      write: (page) => writeLint(page, result, options),
      documents: {
        markdown: async () => (await markdown()).lintMarkdown(result),
        sarif: async () => (await sarif()).lintSarif(result),
      },
      refusal: options.force ? undefined : lintRefusal(result),
    };
  },
  async hook(options, host) {
    const result = await (await import('../commands/hook.js')).hook(options, host);
    const { hookRefusal, writeHook } = await import('../report/hook.js');
    return { result, write: (page) => writeHook(page, result), refusal: hookRefusal(result) };
  },
  async migration(options, host) {
    const result = await migration(options, host);
    const { writeMigration } = await import('../report/rewrites.js');
    return { result, write: (page) => writeMigration(page, result) };
  },
  async 'rebase-snapshot'(options, host) {
    const result = await rebaseSnapshot(options, host);
    const { writeRebase } = await import('../report/rewrites.js');
    return {
      result,
      write: (page) => writeRebase(page, result),
      refusal: result.dryRun ? undefined : conflictedRefusal(result.conflicts),
    };
  },
  async verify(options, host) {
    const result = await verify(options, host);
    const { writeVerify } = await import('../report/releases.js');
    return {
      result,
      write: (page) => writeVerify(page, result),
      documents: {
        markdown: async () => (await markdown()).verifyMarkdown(result),
        sarif: async () => (await sarif()).verifySarif(result),
      },
      refusal: verifyRefusal(result),
    };
  },
  async baseline(options, host) {
    const result = await baseline(options, host);
    const { baselineRefusal, writeBaseline } = await import('../report/baseline.js');
    return {
      result,
      write: (page) => writeBaseline(page, result, options),
      refusal: baselineRefusal(result),
    };
  },
  async sync(options, host) {
    const result = await sync(options, host);
    const { writeSync } = await import('../report/sync.js');
    return { result, write: (page) => writeSync(page, result, options) };
  },
  async squash(options, host) {
    const result = await squash(options, host);
    const { writeSquash } = await import('../report/releases.js');
    return { result, write: (page) => writeSquash(page, result) };
  },
  async recover(options, host) {
    const result = await recover(options, host);
    const { writeRecover } = await import('../report/rewrites.js');
    return { result, write: (page) => writeRecover(page, result) };
  },
  async 'merge-driver'(options, host) {
    const result = await (await import('../commands/merge-driver.js')).mergeDriver(options, host);
    const { writeMergeDriver } = await import('../report/rewrites.js');
    return {
      result,
      write: (page) => writeMergeDriver(page, result),
      refusal: conflictedRefusal(result.merged ? [] : [result.file]),
    };
  },
  async preflight(options, host) {
    const result = await preflight(options, host);
    const { preflightRefusal, writePreflight } = await import('../report/preflight.js');
    return { result, write: (page) => writePreflight(page, result), refusal: preflightRefusal(result) };
  },
  async deploy(options, host) {
    const result = await deploy(options, host);
    const { writeDeploy } = await import('../report/deploy.js');
    const failed = result.tenants?.filter(({ error }) => error).length ?? 0;
    const untried = result.tenants?.filter(({ tried }) => !tried).length ?? 0;
    const refusal =
      failed > 0
        ? new EfcoreError(
            'tenants-failed',
            `${plural(failed, 'tenant')} failed${untried > 0 ? `, so ${untried} more ${untried === 1 ? 'was' : 'were'} not tried` : ''}.`,
            'Put right what each one names, then run this again.',
          )
        : undefined;
    return { result, write: (page) => writeDeploy(page, result), refusal };
  },
  async status(options, host) {
    const result = await (await import('../commands/status.js')).status(options, host);
    const { writeStatus } = await import('../report/status.js');
    const outcome = { result, write: (page: Page) => writeStatus(page, result, options) };
    const error = result.contexts.find(({ connection }) => connection.error)?.connection.error;
    if (error) return { ...outcome, refusal: new EfcoreError(error.code, error.message, error.hint) };
    const pending = options.check ? result.contexts.flatMap((context) => context.pending).length : 0;
    if (pending === 0) return outcome;
    return {
      ...outcome,
      refusal: new EfcoreError(
        'pending-migrations',
        `${plural(pending, 'migration is', 'migrations are')} pending.`,
        'Apply with: efcore deploy',
        1,
      ),
    };
  },
  async doctor(options, host) {
    const result = await (await import('../commands/doctor.js')).doctor(options, host);
    const { doctorRefusal, writeDoctor } = await import('../report/doctor.js');
    return { result, write: (page) => writeDoctor(page, result), refusal: doctorRefusal(result) };
  },
  async seed(options, host) {
    const result = await seed(options, host);
    const { writeSeed } = await import('../report/databases.js');
    return { result, write: (page) => writeSeed(page, result) };
  },
  async reset(options, host) {
    const result = await reset(options, host);
    const { writeReset } = await import('../report/databases.js');
    return { result, write: (page) => writeReset(page, result) };
  },
  async script(options, host) {
    const result = await script(options, host);
    const { writeScript } = await import('../report/databases.js');
    return { result, write: (page) => writeScript(page, result) };
  },
  async backup(options, host) {
    const result = await backup(options, host);
    const { writeBackup } = await import('../report/databases.js');
    return { result, write: (page) => writeBackup(page, result) };
  },
  async restore(options, host) {
    const result = await (await import('../commands/restore.js')).restore(options, host);
    const { writeRestore } = await import('../report/databases.js');
    return { result, write: (page) => writeRestore(page, result) };
  },

  async model(options, host) {
    const result = await (await import('../commands/model.js')).model(options, host);
    const { writeModel } = await import('../report/model.js');
    return { result, write: (page) => writeModel(page, result, options) };
  },
  async diff(options, host) {
    const result = await (await import('../commands/diff.js')).diff(options, host);
    const { writeDiff } = await import('../report/model.js');
    return { result, write: (page) => writeDiff(page, result) };
  },
};
