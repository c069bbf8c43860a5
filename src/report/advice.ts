import { isBlocking } from '../analysis/level.js';
import { unique } from '../base/collections.js';
import type { BranchReport } from '../commands/branches/survey.js';
import type { ScanResult } from '../commands/scan.js';

export interface Advice {
  readonly text: string;
  readonly commands: readonly string[];
}

type Subject = Pick<BranchReport, 'risk' | 'targetRisk' | 'overlaps' | 'migrations' | 'staleDesigners'>;
type Context = Pick<ScanResult['contexts'][number], 'name' | 'project' | 'startupProject'>;
type Target = Pick<ScanResult, 'target' | 'targetRef'>;

/** Quotes a word for a command that the user may paste. Single quotes hold in sh and PowerShell alike. */
export function quoted(word: string): string {
  return /^[\p{L}\p{N}_./@+=:-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;
}

function listed(names: readonly string[]): string {
  return names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
}

function regenerate(
  { migrations, staleDesigners }: Subject,
  context: Context,
  { targetRef }: Target,
): string[] {
  const startup = context.startupProject === context.project ? '' : ` -s ${quoted(context.startupProject)}`;
  const where = `-c ${quoted(context.name)} -p ${quoted(context.project)}${startup}`;
  const add = `dotnet ef migrations add ${quoted(migrations.at(-1)?.replace(/^\d+_/, '') ?? 'NewMigration')} ${where}`;
  // `migrations remove` would rebuild the snapshot from a stale Designer, or take the target's newest migration.
  if (staleDesigners.length > 0 || migrations.length === 0) return [add];
  return [
    ...migrations.map(() => `dotnet ef migrations remove ${where}`),
    'git commit -a -m "Remove the migration"',
    `git merge ${quoted(targetRef)}`,
    add,
  ];
}

/** The next step for a branch whose risk is above LOW. */
export function adviceFor(subject: Subject, context: Context, target: Target): Advice | null {
  const { risk, targetRisk, overlaps, staleDesigners } = subject;
  const rivals = (level: string): string[] =>
    unique(
      overlaps
        .filter((overlap) => overlap.raisesRisk && overlap.level === level)
        .map((overlap) => overlap.with),
    );
  const settle =
    risk === 'CRITICAL'
      ? `Agree with ${listed(rivals('CRITICAL'))} on one definition, and change the code to match. `
      : '';

  if (isBlocking(targetRisk)) {
    const how =
      staleDesigners.length > 0
        ? `Delete this branch's migration files, take the snapshot from ${target.targetRef}, and generate the migration again`
        : `Generate the migration again on top of ${target.target}`;
    return {
      text: `${settle}${how}. Copy any hand-written SQL out of it first.`,
      commands: regenerate(subject, context, target),
    };
  }
  const recheck = `efcore conflicts --against ${quoted(target.target)}`;
  if (risk === 'CRITICAL') return { text: `${settle}Then check again.`, commands: [recheck] };
  if (risk === 'HIGH')
    return { text: `Let ${listed(rivals('HIGH'))} merge first, then check again.`, commands: [recheck] };
  if (risk !== 'MEDIUM') return null;
  const peers = rivals('MEDIUM').filter((name) => name !== target.target);
  return {
    text:
      peers.length > 0
        ? `Merge after ${listed(peers)}.`
        : `It can merge; check its foreign keys against ${target.target}'s changes.`,
    commands: [],
  };
}
