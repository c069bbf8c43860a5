import { nameOfId } from '../../analysis/chain.js';
import type { Change } from '../../analysis/changes.js';
import { isMeaningless, suggestDescription } from '../../analysis/naming.js';
import { EfcoreError } from '../../base/errors.js';
import type { MigrationOptions } from '../../contract/options.js';
import type { Session } from '../../deployment/session.js';
import {
  checkedDescription,
  checkedName,
  descriptionOf,
  faultOfName,
  isNamedForMember,
  nameByMcp,
  nameByPattern,
} from '../name-migration.js';
import type { Namespace } from '../name-migration.js';
import type { MigrationPlan } from './plan.js';

/** What a new migration's name is made from. */
interface Subject {
  readonly names: Namespace;
  readonly replaced: readonly string[];
  readonly changes: readonly Change[];
}

/** Refuses a `--name` before any build, where no member could take it. */
export function refuseUnusableName(plans: readonly MigrationPlan[], { name }: MigrationOptions): void {
  if (name === undefined || plans.some(({ names }) => faultOfName(name, names) === null)) return;
  for (const { names } of plans) checkedName(name, names, '--name');
}

async function descriptionFor(
  { workspace, host }: Session,
  { names, replaced: [first], changes }: Subject,
  options: MigrationOptions,
): Promise<string> {
  if (options.description !== undefined) return checkedDescription(options.description, workspace);
  const old = first === undefined ? '' : descriptionOf(first, names);
  if (!isMeaningless(old)) return old;
  const suggestion = suggestDescription(changes);
  const answer =
    options.yes || options.force
      ? ''
      : await host.ask?.(`What does it do?${suggestion && ` Enter takes ${suggestion}.`}`);
  if (answer) return checkedDescription(answer, workspace);
  if (suggestion !== '' || !workspace.config.rules.requireDescription) return suggestion || 'Changes';
  throw new EfcoreError(
    'needs-answer',
    'There is no model change to name this migration after.',
    'Say what it is for with --description.',
  );
}

export async function nameFor(
  session: Session,
  subject: Subject,
  options: MigrationOptions,
): Promise<string> {
  const { names, replaced, changes } = subject;
  if (options.name !== undefined) return checkedName(options.name, names, '--name');
  const description = await descriptionFor(session, subject, options);
  const byPattern = await nameByPattern(names, description, replaced.map(nameOfId)[0]);
  const answer = session.workspace.config.naming.useMcp
    ? await nameByMcp(names, byPattern, changes)
    : byPattern;
  if ('name' in answer) return answer.name;
  session.warnings.add(`The built-in naming was used, because ${answer.why}.`);
  return byPattern.name;
}

/** The name of migrations that some members have, where it will do for those that lack them. */
export function nameToShare(ids: readonly string[], lacking: Namespace): string | null {
  const [name, ...others] = ids.map(nameOfId);
  if (name === undefined || others.some((other) => other !== name)) return null;
  return isNamedForMember(name, lacking) || faultOfName(name, lacking) !== null ? null : name;
}
