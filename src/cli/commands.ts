import { EfcoreError } from '../base/errors.js';
import type { Host } from '../commands/host.js';
import type * as Options from '../commands/options.js';
import { verdictOf, writeConflicts, writeScan } from '../report/branches.js';
import { writeDeploy } from '../report/deploy.js';
import { writeInit } from '../report/init.js';
import { writeDiff, writeModel } from '../report/model.js';
import type { Page } from '../report/page.js';

export interface OptionsOf {
  init: Options.InitOptions;
  scan: Options.ScanOptions;
  conflicts: Options.ConflictsOptions;
  deploy: Options.DeployOptions;
  model: Options.ModelOptions;
  diff: Options.DiffOptions;
}

export type CommandName = keyof OptionsOf;

export interface Outcome {
  readonly result: object;
  readonly write: (page: Page) => void;
  /** Set when the command ran and its check said no. */
  readonly refusal?: EfcoreError;
}

/** Each command's code loads when it is run, so that a quick one does not pay for the others. */
export const COMMANDS: {
  readonly [Name in CommandName]: (
    options: OptionsOf[Name] & Options.OutputOptions,
    host: Host,
  ) => Promise<Outcome>;
} = {
  async init(options, host) {
    const result = await (await import('../commands/init.js')).init(options, host);
    return { result, write: (page) => writeInit(page, result) };
  },
  async scan(options, host) {
    const result = await (await import('../commands/scan.js')).scan(options, host);
    return { result, write: (page) => writeScan(page, result, options) };
  },
  async conflicts(options, host) {
    const result = await (await import('../commands/conflicts.js')).conflicts(options, host);
    const outcome = { result, write: (page: Page) => writeConflicts(page, result, options) };
    if (!result.blocked || result.overriddenBy !== null) return outcome;
    const hint =
      'Resolve the overlaps and generate the migration again on top of the target. --force overrides the check.';
    return { ...outcome, refusal: new EfcoreError('blocked', verdictOf(result), hint, 1) };
  },
  async deploy(options, host) {
    const result = await (await import('../commands/deploy.js')).deploy(options, host);
    return { result, write: (page) => writeDeploy(page, result) };
  },
  async model(options, host) {
    const result = await (await import('../commands/model.js')).model(options, host);
    return { result, write: (page) => writeModel(page, result, options) };
  },
  async diff(options, host) {
    const result = await (await import('../commands/model.js')).diff(options, host);
    return { result, write: (page) => writeDiff(page, result) };
  },
};
