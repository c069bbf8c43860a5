import { setTimeout as sleep } from 'node:timers/promises';
import { interrupted, interruptSignal } from '../../base/interrupt.js';
import type { Change } from '../changing-database.js';
import type { Settings } from './settings.js';

/** How one run of migrations waits, and whom it tells. */
export interface Conduct {
  readonly settings: Settings;
  /** Takes each migration and statement. */
  readonly detail: (line: string) => void;
  /** Takes what holds the run up. */
  readonly notice: (line: string) => void;
  readonly change?: Pick<Change, 'step' | 'halfDone'>;
  readonly clearLock?: boolean;
  /** False keeps the app's seeding from following, where efcore runs the statements. */
  readonly seeds?: boolean;
}

const BEAT_MS = 10_000;

export const secondsSince = (start: number): string => `${((Date.now() - start) / 1000).toFixed(1)} s`;

/** Says now and then that `work` is still going on, which also keeps a CI service from taking the job for dead. */
export async function withHeartbeat<T>({ notice }: Conduct, what: string, work: Promise<T>): Promise<T> {
  let beats = 0;
  const timer = setInterval(() => {
    if (++beats <= 6 || beats % 6 === 0)
      notice(`  ${what}: still running after ${(beats * BEAT_MS) / 1000} s`);
  }, BEAT_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}

export async function pause(seconds: number): Promise<void> {
  await sleep(seconds * 1000, undefined, { signal: interruptSignal() }).catch(() => {
    throw interrupted();
  });
}
