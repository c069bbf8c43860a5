import { EfcoreError, messageOf } from './errors.js';
import type { ErrorCode } from './errors.js';

/** Under Nx, Ctrl-C arrives as all three in quick succession. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

let interruption: AbortController | undefined;

/** Aborts when the user interrupts work that is running under {@link undoing}. */
export function interruptSignal(): AbortSignal | undefined {
  return interruption?.signal;
}

export function interrupted(): EfcoreError {
  return new EfcoreError('cancelled', 'Interrupted.', 'Run the command again to finish.');
}

export interface Undo {
  readonly run: (cause?: ErrorCode) => Promise<void>;
  /** Added to the error's message once undone. */
  readonly done: string;
  /** The hint for when undoing fails too. */
  readonly byHand: string;
}

/** Runs `work`, and undoes it when it fails or is interrupted. Further interrupts do not stop the undoing. */
export async function undoing<T>(work: () => Promise<T>, undo: Undo | null): Promise<T> {
  if (!undo) return work();
  const outer = interruption;
  const controller = (interruption = outer ?? new AbortController());
  const abort = (): void => controller.abort();
  for (const signal of SIGNALS) process.on(signal, abort);
  try {
    return await work();
  } catch (error) {
    interruption = undefined;
    const { code, message, hint, exitCode } =
      error instanceof EfcoreError ? error : new EfcoreError('unexpected', messageOf(error), '');
    try {
      await undo.run(code);
    } catch (second) {
      throw new EfcoreError(code, `${message}\nUndoing it failed too: ${messageOf(second)}`, undo.byHand);
    }
    throw new EfcoreError(code, `${message}\n${undo.done}`.trimEnd(), hint, exitCode);
  } finally {
    interruption = outer;
    for (const signal of SIGNALS) process.off(signal, abort);
  }
}
