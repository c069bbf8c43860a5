import { formatConnectionString, parseConnectionString } from './connection-string.js';
import { asPattern } from './text.js';

const SECRET_KEY = String.raw`[\w ]*?(?:password|pwd|psw|secret|token|accountkey)`;
const IN_KEYWORDS = new RegExp(
  String.raw`(password|pwd|psw|secret|token|accountkey)(\s*=\s*)("(?:[^"]|"")*"|'(?:[^']|'')*'|[^;\r\n]*)`,
  'gi',
);
const IN_URL = /(\b[a-z][\w+.-]*:\/\/[^\s:/@]*:)(\S+)@/gi;
const MASK = '***';

export function isSecretKey(key: string): boolean {
  return new RegExp(`^${SECRET_KEY}$`, 'i').test(key);
}

/** A connection string in one spelling, with no password. */
export function withoutSecrets(connection: string): string {
  return formatConnectionString(parseConnectionString(connection).filter(({ key }) => !isSecretKey(key)));
}

export function hasSecret(connection: string): boolean {
  return parseConnectionString(connection).some(({ key, value }) => isSecretKey(key) && value !== '');
}

/** A setting or a variable as {@link redact} takes it: one that is named like a secret becomes a connection with that password. */
export function asConnection(name: string, value: string): string {
  // A short value, such as a switch, would garble the text.
  const isSecret =
    isSecretKey(name.replace(/\W/g, '')) &&
    value.length > 3 &&
    !/^(true|false)$/i.test(value) &&
    !/^(OLD)?PWD$/.test(name);
  return isSecret ? formatConnectionString([{ key: 'Password', value }]) : value;
}

/** The same for arguments, where a value follows its name or an `=`. */
export function asConnections(args: readonly string[]): string[] {
  return args.map((word, at) => {
    const [, name = args[at - 1] ?? '', value = word] = /^[-/]+([^=]+)=(.*)$/s.exec(word) ?? [];
    return asConnection(name, value);
  });
}

/** For an argument, which may name a secret and have it follow. */
export const mayHoldSecret = (text: string): boolean =>
  /password|pwd|psw|secret|token|key\b|:\/\/.*@/i.test(text);

/**
 * Hides the passwords of `connections` wherever they appear. With `byShape` it also hides anything that is written
 * like one, which suits a tool's output and would garble SQL.
 */
export function redact(text: string, connections: readonly string[] = [], byShape = true): string {
  const known = connections.flatMap((connection) => [
    ...parseConnectionString(connection)
      .filter(({ key }) => isSecretKey(key))
      .map(({ value }) => value),
    ...[...connection.matchAll(IN_URL)].map(([, , password = '']) => password),
  ]);
  let redacted = text;
  // Drivers quote a keyword that they reject in lower case, so a password that spills into one is matched in any case.
  for (const secret of known.filter((value) => value !== '')) {
    const escaped = asPattern(secret);
    redacted = redacted.replace(
      new RegExp(secret.length < 4 ? `(?<!\\w)${escaped}(?!\\w)` : escaped, 'gi'),
      MASK,
    );
  }
  if (!byShape) return redacted;
  return redacted.replace(IN_KEYWORDS, `$1$2${MASK}`).replace(IN_URL, `$1${MASK}@`);
}

const IN_STATEMENT =
  /(\b(?:PASSWORD|SECRET)\b|\bIDENTIFIED\b[^']*?\b(?:BY|AS|USING)\b)([\s=(\\"]*[NE]?)(?:''[^']+''|'(?:[^']|'')*'|(\$\w*\$)[^]*?\3)/gi;
const IN_CONNECTION = /((?:password|pwd|secret)\s*=\s*)(?![NE]?')[^\s';"]+|(:\/\/[^\s:/@]*:)[^\s@]+(?=@)/gi;

/** SQL or C#, with the passwords that it gives to roles and to other servers hidden. */
export const withoutPasswords = (text: string): string =>
  text.replace(IN_STATEMENT, "$1$2'***'").replace(IN_CONNECTION, '$1$2***');
