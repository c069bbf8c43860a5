import type { Host } from '../contract/host.js';
import type { DoctorOptions } from '../contract/options.js';
import { contextsMeant } from '../deployment/select-databases.js';
import { withSession } from '../deployment/session.js';
import { checkConfig } from '../setup/doctor/check-config.js';
import { checkGit } from '../setup/doctor/check-git.js';
import { checkTools } from '../setup/doctor/check-tools.js';
import type { Diagnosis } from '../setup/doctor/diagnosis.js';
import { examineContext } from '../setup/doctor/examine-context.js';
import type { Examination, ExaminedContext } from '../setup/doctor/examine-context.js';

export interface DoctorResult {
  /** False when a check found a problem. */
  readonly passed: boolean;
  readonly environment: string;
  readonly contexts: readonly ExaminedContext[];
  readonly checks: readonly Diagnosis[];
  /** The config, when it was written. */
  readonly files: readonly string[];
  readonly warnings: readonly string[];
}

/** Asks the app about each context, and checks the tools and the setup. It builds, and changes only the config, under `write`. */
export function doctor(options: DoctorOptions = {}, host: Host = {}): Promise<DoctorResult> {
  return withSession(
    options,
    host,
    async (session) => {
      const { workspace, environment } = session;
      const examinations: Examination[] = [];
      for (const context of await contextsMeant(session, options))
        examinations.push(await examineContext(session, context, options.connection));
      const config = checkConfig(workspace, examinations, options.write ?? false);
      const checks = [
        ...examinations.flatMap((examination) => examination.checks),
        ...config.checks,
        ...(await checkTools(
          workspace.root,
          examinations.map(({ db, context }) => db?.context ?? context),
          examinations.flatMap(({ db }) => db?.database ?? []),
        )),
        ...(await checkGit(workspace)),
      ];
      const passed = checks.every(({ level }) => level !== 'problem');
      return {
        passed,
        environment,
        contexts: examinations.map(({ examined }) => examined),
        checks,
        files: config.files,
      };
    },
    { evenIfUnfinished: true },
  );
}
