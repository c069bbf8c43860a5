const ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

export function unescapeRegular(body: string): string {
  return body.replace(
    /\\(u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|x[\da-fA-F]{1,4}|.)/g,
    (_, code: string) =>
      code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

function rawValue(literal: string): string {
  const quotes = /^"+/.exec(literal)?.[0].length ?? 3;
  const lines = literal.slice(quotes, -quotes).split(/\r?\n/);
  if (lines.length === 1) return lines.join('');
  const indent = lines.at(-1)?.length ?? 0;
  return lines
    .slice(1, -1)
    .map((line) => line.slice(indent))
    .join('\n');
}

/** The value of a regular, verbatim or raw string literal. */
export function stringValue(literal: string): string {
  if (literal.startsWith('"""')) return rawValue(literal);
  if (literal.startsWith('@')) return literal.slice(2, -1).replaceAll('""', '"').replaceAll('\r\n', '\n');
  return unescapeRegular(literal.slice(1, -1));
}

/** Drops the type suffix and digit separators: `1_000L` gives `1000`. */
export function numberText(literal: string): string {
  const digits = literal.replaceAll('_', '');
  return digits.replace(/^0x/i.test(digits) ? /[ul]+$/i : /[ulfdm]+$/i, '');
}
