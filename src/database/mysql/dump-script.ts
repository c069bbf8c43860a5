/** A dump with rows, changed line by line as it is read. Its text has a character for each byte. */
import { createReadStream } from 'node:fs';
import { asPattern } from '../../base/text.js';
import { quoteName } from '../../sql/quoting.js';
import { asBytes } from '../client-tools.js';

export type Edit = (line: string) => string;

/** A dump escapes the line ends in values, so rows are on lines of their own. MariaDB gives each row one. */
const isRows = (line: string): boolean => line.startsWith('INSERT INTO `') || /^\(.*\)[,;]\r?$/s.test(line);

export async function* edited(file: string, edits: readonly Edit[]): AsyncGenerator<string> {
  const edit = (line: string): string => (isRows(line) ? line : edits.reduce((text, one) => one(text), line));
  let rest = '';
  for await (const chunk of createReadStream(file, 'latin1') as AsyncIterable<string>) {
    const end = chunk.lastIndexOf('\n');
    if (end >= 0) yield `${(rest + chunk.slice(0, end)).split('\n').map(edit).join('\n')}\n`;
    rest = end < 0 ? rest + chunk : chunk.slice(end + 1);
  }
  yield edit(rest);
}

/** Makes the dump of one database fill another, and leave the first alone. */
export function movedTo(from: string, to: string): Edit {
  const escape = (text: string): string => asPattern(asBytes(text));
  const name = `(?:${escape(quoteName(from, '`'))}|${escape(from)})`;
  const itself = new RegExp(
    String.raw`^((?:/\*!\d+ )?(?:CREATE|ALTER) DATABASE (?:/\*!32312 IF NOT EXISTS\*/ )?|USE )${name}(?=[ ;])`,
    'i',
  );
  // MariaDB keeps a trigger's heading as it was typed, and gives a sequence with its database.
  const qualified = new RegExp(
    String.raw`((?:^|\b(?:TRIGGER|ON|EXISTS)\s|\bnextval\()\s*)${name}(?=\s*\.)`,
    'gi',
  );
  const target = asBytes(quoteName(to, '`'));
  return (line) =>
    line
      .replace(itself, (_, start: string) => start + target)
      .replace(line.startsWith('/*!50001 ') ? /$^/ : qualified, (_, start: string) => start + target)
      // An event would run in the copy, and may name the real tables.
      .replace(/( ON COMPLETION (?:NOT )?PRESERVE) ENABLE\b/, '$1 DISABLE');
}

const DEFINER = /^((?:\/\*!\d+ |CREATE ).*?)DEFINER=`(?:[^`]|``)*`(?:@`(?:[^`]|``)*`)?/;

export const asOwnDefiner: Edit = (line) => line.replace(DEFINER, '$1DEFINER=CURRENT_USER');

/** MariaDB begins with a command that MySQL's client does not know. */
export const withoutSandbox: Edit = (line) => line.replace(/^\/\*M?!999999\\- .*/, '');

/** MySQL keeps the `;` that ended a trigger or an event in a batch, and refuses it in its own dump. */
export const withoutStraySemicolon: Edit = (line) => line.replace(/;(\s*\*\/ ?;;\r?)$/, '$1');

/** Under these, MariaDB refuses the rows of a table whose default comes from a sequence. */
export const withoutLocks: Edit = (line) => line.replace(/^LOCK TABLES `.*` WRITE;/, '');

export interface Survey {
  /** Each as `user@host`. */
  readonly definers: ReadonlySet<string>;
  /** `VIEW`, `TRIGGER`, `FUNCTION`, `PROCEDURE` and `EVENT`. */
  readonly kinds: ReadonlySet<string>;
  readonly isWhole: boolean;
}

export async function surveyOf(file: string): Promise<Survey> {
  const [definers, kinds] = [new Set<string>(), new Set<string>()];
  let last = '';
  const note: Edit = (line) => {
    const [definer] = DEFINER.exec(line) ?? [];
    if (definer !== undefined) {
      definers.add(Buffer.from(definer.replace(/.*DEFINER=|`/g, ''), 'latin1').toString());
      kinds.add(
        /\b(TRIGGER|FUNCTION|PROCEDURE|EVENT)\b/i.exec(line.slice(definer.length))?.[1]?.toUpperCase() ??
          'VIEW',
      );
    }
    if (line.trim() !== '') last = line;
    return '';
  };
  const lines = edited(file, [note]);
  while (!(await lines.next()).done);
  return { definers, kinds, isWhole: last.startsWith('-- Dump completed') };
}
