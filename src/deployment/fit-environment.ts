/** Holds a context's connection to the environment that a person chose. */
import { join, resolve } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import { fileNameOf, relativePath } from '../base/paths.js';
import { sameText } from '../base/text.js';
import type { AppAnswer } from '../dotnet/ef.js';
import { OWN_CODE } from '../workspace/connection.js';
import type { Connection } from '../workspace/connection.js';
import { isDevelopment, settingsInFile, variableOfKey } from '../workspace/settings.js';
import type { Setting } from '../workspace/settings.js';
import type { AppSetup } from './app-setup.js';
import { likeness, ownConnection } from './same-connection.js';

const giveIt = (key: string): string => `Give --connection, or set the variable ${variableOfKey(key)}.`;

/** What the app would read under that key if the personal file were not there. */
function beneath(root: string, answer: AppAnswer, setup: AppSetup, { key }: Setting): Setting | undefined {
  const usual = setup.settings.find((setting) => sameText(setting.key, key));
  const below = answer.settings.find((setting) => sameText(setting.key, key))?.below;
  if (below === undefined || usual?.layer === 'variable' || usual?.layer === 'config') return usual;
  for (const file of below) {
    // It is a vault or the like, whose value efcore does not have.
    if (file === null || !/\.json$/i.test(file)) return undefined;
    const source = relativePath(root, file);
    if (/usersecrets/i.test(file) || setup.personal.some((setting) => setting.source === source)) continue;
    const [, value = ''] =
      settingsInFile(resolve(root, file), source).find(([name]) => sameText(name, key)) ?? [];
    if (value.trim() !== '') return { key, value, source, layer: 'environment' };
  }
  return undefined;
}

/**
 * Outside Development, the setting to put in the place of the app's own choice: where that is a person's own database, or
 * where the app never looked at the environment's file. `source` is the setting that its connection was traced to.
 */
export function settingOfEnvironment(
  { root, setup, isInCode }: { root: string; setup: AppSetup; isInCode: (text: string) => boolean },
  answer: AppAnswer,
  source: Setting | undefined,
): Setting | undefined {
  const { settings, personal, folder, binding } = setup;
  const { context, environment } = binding;
  const own = ownConnection(answer);
  if (isDevelopment(environment) || own === null) return undefined;

  const isOwn = ({ value }: Setting): boolean => likeness(value, answer, folder) > 0;
  const mine = personal.find((setting) => isOwn(setting) && (!source || setting.source === source.source));
  if (mine) {
    const real = beneath(root, answer, setup, mine);
    if (real) return real;
    throw new EfcoreError(
      'needs-answer',
      `In ${environment} the app gives ${context.name} the personal database from ${mine.source}, and efcore finds no other value of ${mine.key}.`,
      giveIt(mine.key),
    );
  }

  const key = source?.key ?? (context.connectionKeyFrom === 'default' ? '' : context.connectionKey);
  const meant = settings.find((setting) => sameText(setting.key, key));
  if (meant?.layer !== 'environment' || isOwn(meant)) return undefined;
  if (answer.files.some((file) => sameText(file, join(root, meant.source)))) return undefined;
  if (source ? /^appsettings\./i.test(fileNameOf(source.source)) : isInCode(own)) return meant;
  if (source) return undefined;
  throw new EfcoreError(
    'needs-answer',
    `In ${environment} the app's own code gives ${context.name} another database than ${key} in ${meant.source}, and which is meant is not known.`,
    giveIt(key),
  );
}

/** Stops where a name that the app does not know would lead to the database that it has under any name. */
export function checkEnvironment(
  { environment, personal, settings, binding: { context } }: AppSetup,
  { source, key, overrides, value }: Connection,
  warn: (warning: string) => void,
): void {
  const { name, isKnown, suggestion } = environment;
  const unused = personal.find(
    (setting) => sameText(setting.key, key ?? context.connectionKey) && setting.value !== value,
  );
  const passedOver = overrides ? undefined : unused;
  if (!isKnown) {
    const unknown = `No settings file or code of ${context.startupProject.name} knows the environment ${name}, from ${environment.source}.${suggestion}`;
    const isShared =
      value !== null &&
      !overrides &&
      (source === OWN_CODE ||
        settings.some((setting) => setting.layer === 'shared' && setting.source === source));
    if (isShared && (suggestion !== '' || passedOver))
      throw new EfcoreError(
        'bad-option',
        unknown,
        `Correct the name, add appsettings.${name}.json to that project, or give --connection.`,
      );
    if (isShared) warn(`${unknown} So ${context.name} has the connection from ${source}.`);
    else if (suggestion !== '') warn(unknown);
  }
  if (passedOver)
    warn(
      `${context.name}: the connection in ${passedOver.source} is for Development, and is not used in ${name}.`,
    );
}
