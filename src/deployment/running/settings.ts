import { EfcoreError } from '../../base/errors.js';
import type { DeployOptions } from '../../contract/options.js';
import { MOST_SECONDS } from '../../workspace/config-schema.js';
import type { Config } from '../../workspace/config-schema.js';

/** How long a migration waits, in seconds with 0 for no limit, and how often it tries again. */
export interface Settings {
  /** Null when none was chosen: efcore then sets no limit, and leaves the server's own as it is. */
  readonly commandTimeout: number | null;
  readonly lockTimeout: number;
  readonly retries: number;
}

function numberOf(flag: string, value: unknown, isWhole: boolean, example: number): number | undefined {
  if (value === undefined) return undefined;
  const text = typeof value === 'number' || typeof value === 'string' ? String(value).trim() : '';
  if ((isWhole ? /^\d+$/ : /^(\d+\.?\d*|\.\d+)$/).test(text) && Number(text) <= MOST_SECONDS)
    return Number(text);
  throw new EfcoreError(
    'bad-option',
    `${flag} must be ${isWhole ? 'a whole number' : 'a number of seconds'} from 0 to ${MOST_SECONDS}.`,
    `For example: ${flag} ${example}${isWhole ? '' : '. With 0 there is no limit.'}`,
  );
}

export function settingsOf(
  { deploy }: Pick<Config, 'deploy'>,
  { commandTimeout, lockTimeout, retries }: DeployOptions = {},
): Settings {
  return {
    commandTimeout:
      numberOf('--command-timeout', commandTimeout, false, 3600) ?? deploy.commandTimeout ?? null,
    lockTimeout: numberOf('--lock-timeout', lockTimeout, false, 5) ?? deploy.lockTimeout,
    retries: numberOf('--retries', retries, true, 10) ?? deploy.retries,
  };
}

/** The seconds before a retry, for those who queued behind the last try to get through. */
export const pauseBefore = (retry: number): number => Math.min(2 ** (retry - 1), 15);

/** As long as all tries would take, for a wait that is in nobody's way. */
export function patienceOf({ lockTimeout, retries }: Settings): number {
  if (lockTimeout === 0) return 0;
  let seconds = lockTimeout;
  for (let retry = 1; retry <= retries; retry++) seconds += pauseBefore(retry) + lockTimeout;
  return Math.min(seconds, MOST_SECONDS);
}
