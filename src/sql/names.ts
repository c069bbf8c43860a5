/** Names and text as each provider's SQL spells them. */
import type { TableName } from '../model/model.js';
import type { Provider } from './providers.js';

export function quoteName(name: string, open = '"', close = open): string {
  return open + name.replaceAll(close, close + close) + close;
}

export function quoteText(text: string): string {
  return quoteName(text, "'");
}

export function nameIn(provider: Provider, name: string): string {
  return provider === 'SqlServer'
    ? quoteName(name, '[', ']')
    : quoteName(name, provider === 'MySql' ? '`' : '"');
}

export const hasSchemas = (provider: Provider): boolean =>
  provider === 'PostgreSQL' || provider === 'SqlServer';

export function tableIn(provider: Provider, { schema, name }: TableName): string {
  return [...(hasSchemas(provider) && schema !== null ? [schema] : []), name]
    .map((part) => nameIn(provider, part))
    .join('.');
}

export function textIn(provider: Provider, text: string): string {
  return (
    (provider === 'SqlServer' ? 'N' : '') +
    quoteText(provider === 'MySql' ? text.replaceAll('\\', '\\\\') : text)
  );
}
