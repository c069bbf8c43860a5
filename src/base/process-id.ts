import { hostname } from 'node:os';
import { codeOf } from './errors.js';

export interface ProcessId {
  readonly id: number;
  readonly machine: string;
}

export function thisProcess(): ProcessId {
  return { id: process.pid, machine: hostname() };
}

/** False too when that cannot be known, as for a process in another container. */
export function hasEnded({ id, machine }: ProcessId): boolean {
  try {
    return machine === hostname() && !process.kill(id, 0);
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}
