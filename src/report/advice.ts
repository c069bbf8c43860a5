import { isBlocking } from '../analysis/level.js';
import { unique } from '../base/collections.js';
import { listOf } from '../base/text.js';
import type { BranchReport } from '../branches/scan-branches.js';
import type { ScanResult } from '../commands/scan.js';

export interface Advice {
  readonly text: string;
  readonly commands: readonly string[];
}

type Subject = Pick<BranchReport, 'risk' | 'targetRisk' | 'overlaps'>;
type Target = Pick<ScanResult, 'target'>;

/** Quotes a word for a command that the user may paste. Single quotes hold in sh and PowerShell alike. */
export function quoted(word: string): string {
  return /^[\p{L}\p{N}_./@+=:-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;
}

/** The next step for a branch whose risk is above LOW. */
export function adviceFor(subject: Subject, target: Target): Advice | null {
  const { risk, targetRisk, overlaps } = subject;
  const rivals = (level: string): string[] =>
    unique(
      overlaps
        .filter((overlap) => overlap.raisesRisk && overlap.level === level)
        .map((overlap) => overlap.with),
    );
  const settle =
    risk === 'CRITICAL'
      ? `Agree with ${listOf(rivals('CRITICAL'))} on one definition, and change the code to match. `
      : '';

  if (isBlocking(targetRisk)) {
    return {
      text: `${settle}On this branch, put its migrations after those of ${target.target}.`,
      commands: [`efcore rebase-snapshot --against ${quoted(target.target)}`],
    };
  }
  const recheck = `efcore conflicts --against ${quoted(target.target)}`;
  if (risk === 'CRITICAL') return { text: `${settle}Then check again.`, commands: [recheck] };
  if (risk === 'HIGH')
    return { text: `Let ${listOf(rivals('HIGH'))} merge first, then check again.`, commands: [recheck] };
  if (risk !== 'MEDIUM') return null;
  const peers = rivals('MEDIUM').filter((name) => name !== target.target);
  return {
    text:
      peers.length > 0
        ? `Merge after ${listOf(peers)}.`
        : `It can merge; check its foreign keys against ${target.target}'s changes.`,
    commands: [],
  };
}
