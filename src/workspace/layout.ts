import { ofAllDialects } from '../sql/providers.js';
import type { DbContext } from './context.js';
import type { Project } from './projects.js';

const DOMAIN = /(^|\.)Domain$/i;

/** Publishers of the packages that any app has, none of which is a platform. */
const COMMON_PUBLISHERS = [
  'Microsoft',
  'System',
  'Azure',
  'Aspire',
  'EFCore',
  'Swashbuckle',
  'Serilog',
  'Newtonsoft',
  ...ofAllDialects(({ signs }) => signs.publishers),
];
const COMMON_PACKAGE = new RegExp(String.raw`^(${COMMON_PUBLISHERS.join('|')})\b`, 'i');

/**
 * Which side of a platform-and-client layout a workspace is on: `core` when it holds the platform's domain
 * project in source, `extensions` when it has a domain project of its own and takes the platform from NuGet.
 * Null when it is neither, or the signs disagree.
 */
export function layoutOf(
  projects: readonly Project[],
  contexts: readonly DbContext[],
): 'core' | 'extensions' | null {
  const product = projects.filter(({ kind }) => kind !== 'test');
  const domains = product.filter(({ name }) => DOMAIN.test(name));
  if (domains.length === 0) return null;
  const packages = product.flatMap((project) => project.packages.map(({ name }) => name));
  if (packages.some((name) => DOMAIN.test(name))) return 'extensions';

  const coreInSource = contexts.some(({ type, classProject }) => type === 'core' && classProject !== null);
  if (coreInSource) return 'core';
  if (contexts.some(({ type }) => type === 'extensions')) {
    return packages.some((name) => !COMMON_PACKAGE.test(name)) ? 'extensions' : null;
  }
  return domains.some(({ packable }) => packable) ? 'core' : null;
}
