import { valueIn } from './json.js';

export const PLUGIN = 'efcore/plugin';
export const DOTNET_PLUGIN = '@nx/dotnet';

/** Whether an entry of `plugins` in nx.json is this plugin, by its package's name or its `/plugin` path. */
export function isPlugin(entry: unknown, plugin: string): boolean {
  const name = typeof entry === 'string' ? entry : valueIn(entry, 'plugin');
  const packageOf = (path: string): string => path.replace(/\/plugin$/, '');
  return typeof name === 'string' && packageOf(name) === packageOf(plugin);
}

export function pluginIndex(plugins: readonly unknown[], plugin: string): number {
  return plugins.findIndex((entry) => isPlugin(entry, plugin));
}
