import { isAbsolute } from 'node:path';
import { best, uniqueBy } from '../base/collections.js';
import { relativePath } from '../base/paths.js';
import { sameText } from '../base/text.js';
import type { AppAnswer } from '../dotnet/ef.js';
import type { AppSetting } from '../dotnet/host-protocol.js';
import { USER_SECRETS } from '../workspace/settings.js';
import type { Setting } from '../workspace/settings.js';
import type { AppSetup } from './app-setup.js';
import { likeness } from './same-connection.js';

function asSetting(root: string, { key, value, file, source }: AppSetting, setup: AppSetup): Setting {
  if (file === null) {
    const isSame = (found: Setting): boolean => sameText(found.key, key) && found.value === value;
    const given = source?.includes('EnvironmentVariables')
      ? [...setup.overrides, ...setup.settings].find(isSame)
      : undefined;
    const where = source?.includes('CommandLine') ? `the app's argument ${key}` : `the app's setting ${key}`;
    return given ?? { key, value, source: where, layer: 'shared' };
  }
  const path = relativePath(root, file);
  const shown = /usersecrets.*secrets\.json$/i.test(file)
    ? USER_SECRETS
    : path.startsWith('..') || isAbsolute(path)
      ? file
      : path;
  const layer = setup.settings.find((found) => found.source === shown)?.layer ?? 'shared';
  return { key, value, source: shown, layer };
}

/** The settings that hold the connection which the app says it has, the likeliest first and one for each key. */
export function traceConnection(root: string, answer: AppAnswer, setup: AppSetup): Setting[] {
  const { settings, personal, overrides, folder, binding } = setup;
  // Where the app's own configuration cannot be seen, it has most likely read the usual files.
  const candidates =
    answer.files.length + answer.settings.length > 0
      ? [
          ...answer.settings.map((found) => asSetting(root, found, setup)),
          ...settings.filter(({ layer }) => layer === 'variable'),
        ]
      : [...overrides, ...settings, ...personal];
  const scored = candidates.map((setting) => ({ setting, score: likeness(setting.value, answer, folder) }));
  const top = best(scored, ({ score }) => score)?.score ?? 0;
  const isExpected = ({ key }: Setting): number => Number(sameText(key, binding.context.connectionKey));
  return uniqueBy(
    scored.filter(({ score }) => score > 0 && score === top).map(({ setting }) => setting),
    ({ key }) => key.toLowerCase(),
  ).sort((a, b) => isExpected(b) - isExpected(a));
}
