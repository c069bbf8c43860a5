/** What `init` adds to the config and to nx.json. */
import { unreadable } from '../base/errors.js';
import { shownPath } from '../base/paths.js';
import { qualifiedName } from '../model/model.js';
import { CONFIG_KEY } from '../workspace/config.js';
import { CONFIG_VERSION } from '../workspace/config-schema.js';
import type { Config, ContextConfig } from '../workspace/config-schema.js';
import type { DbContext } from '../workspace/context.js';
import { DEFAULT_HISTORY_TABLE } from '../workspace/context-options.js';
import { insertJson } from '../workspace/edit-json.js';
import { isJsonObject, keyIn, parseJsonObject, valueIn } from '../workspace/json.js';
import { DOTNET_PLUGIN, PLUGIN, pluginIndex } from '../workspace/nx-json.js';

export function configEntryOf(context: DbContext, home: string, config: Config): ContextConfig {
  const fromHome = (path: string): string => shownPath(home === '' ? path : path.slice(home.length + 1));
  const { historyTable, provider } = context;
  const history = historyTable && qualifiedName(historyTable);
  const database = {
    ...(provider !== null && config.database.provider === undefined && { provider }),
    ...(history !== null &&
      history !== DEFAULT_HISTORY_TABLE &&
      config.database.historyTable === undefined && { historyTable: history }),
  };
  return {
    name: context.name,
    type: context.type,
    ...(context.schema !== null && { schema: context.schema }),
    projectPath: fromHome(context.project.folder),
    migrationsFolder: fromHome(context.migrationsFolder),
    startupProject: fromHome(context.startupProject.folder),
    ...(Object.keys(database).length > 0 && { database }),
  };
}

export function withConfig(
  text: string,
  file: string,
  entries: readonly ContextConfig[],
  defaultContext: string | null,
): string {
  let edited = text.trim() === '' ? '{}\n' : text;
  const root = parseJsonObject(edited, file);
  const key = keyIn(root, CONFIG_KEY) ?? CONFIG_KEY;
  const section = root[key];
  const defaults = defaultContext === null ? {} : { defaultContext };
  if (!isJsonObject(section))
    return insertJson(edited, [key], { version: CONFIG_VERSION, ...defaults, contexts: entries });

  const pathOf = (name: string): string[] => [key, keyIn(section, name) ?? name];
  if (defaultContext !== null && valueIn(section, 'defaultContext') !== defaultContext) {
    edited = insertJson(edited, pathOf('defaultContext'), defaultContext);
  }
  if (Array.isArray(valueIn(section, 'contexts'))) {
    return entries.reduce((result, entry) => insertJson(result, [...pathOf('contexts'), -1], entry), edited);
  }
  return entries.length > 0 ? insertJson(edited, pathOf('contexts'), entries) : edited;
}

export function withPlugin(text: string, file: string): string {
  const { plugins } = parseJsonObject(text, file);
  if (plugins === undefined || plugins === null) return insertJson(text, ['plugins'], [PLUGIN]);
  if (!Array.isArray(plugins))
    throw unreadable(file, null, '"plugins" must be an array.', 'Correct it, then run init again.');
  if (pluginIndex(plugins, PLUGIN) >= 0) return text;
  // A later plugin has the last word on a project's name, and that should be @nx/dotnet.
  return insertJson(text, ['plugins', pluginIndex(plugins, DOTNET_PLUGIN)], PLUGIN);
}
