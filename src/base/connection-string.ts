export interface ConnectionPart {
  readonly key: string;
  readonly value: string;
}

const PART = /\s*([^=;]+?)\s*=\s*(?:"((?:[^"]|"")*)"\s*|'((?:[^']|'')*)'\s*|([^;]*?)\s*)(?:;|$)/gs;

/** Splits an ADO.NET connection string. A value may be in single or double quotes, which double to escape. */
export function parseConnectionString(text: string): ConnectionPart[] {
  return [...text.matchAll(PART)].map(([, key = '', double, single, plain = '']) => ({
    key,
    value: double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? plain,
  }));
}

export function formatConnectionString(parts: readonly ConnectionPart[]): string {
  const quote = (value: string): string =>
    /[;'"]|^\s|\s$/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
  return parts.map(({ key, value }) => `${key}=${quote(value)}`).join(';');
}
