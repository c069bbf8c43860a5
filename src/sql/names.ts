/** Names and text as each provider's SQL spells them. */
import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';

export interface TableName {
  readonly schema: string | null;
  readonly name: string;
}

export const nameIn = (provider: Provider, name: string): string => dialectOf(provider).quoteName(name);

export const textIn = (provider: Provider, text: string): string => dialectOf(provider).quoteText(text);

export function tableIn(provider: Provider, { schema, name }: TableName): string {
  const parts = schema === null || dialectOf(provider).defaultSchema === null ? [name] : [schema, name];
  return parts.map((part) => nameIn(provider, part)).join('.');
}
