/** What to take from an archive of pg_dump, and its script without the parts that would get in the way. */
import { EfcoreError } from '../../base/errors.js';
import type { Clearing, Thing } from './clearing.js';

/** Lines of `pg_restore --list`. */
export interface Selection {
  /** The database's own grants and comment, for where it has to be created. */
  readonly database: readonly string[];
  /** All of these must go in. */
  readonly needed: readonly string[];
  /** Grants, comments and replication. One that names a role which is gone must not cost the rows. */
  readonly optional: readonly string[];
  /** Whether some of the needed belong to a role that the user cannot give them to. */
  readonly hasOtherOwners: boolean;
}

const OPTIONAL = /^(ACL|DEFAULT ACL|COMMENT|SECURITY LABEL|PUBLICATION|EVENT TRIGGER|SCHEMA - public) /;

/** An entry is its kind, its schema or `-`, its name and its owner. Any of these may hold spaces. */
function isAbout(entry: string, { schema, name, type }: Thing): boolean {
  const place = ` ${schema ?? '-'} `;
  const at = entry.indexOf(place);
  if (at < 0) return false;
  const [kind, rest] = [entry.slice(0, at), entry.slice(at + place.length)];
  const isRemark = /^(ACL|COMMENT|SECURITY LABEL)$/.test(kind);
  const own = isRemark ? rest.replace(/^(?:[A-Z]+ )+/, '') : rest;
  const isOfKind = isRemark || kind.startsWith(type.toUpperCase().replace('-', ' '));
  return (
    isOfKind && [name, `"${name}"`].some((one) => own.startsWith(`${one} `) || own.startsWith(`${one}(`))
  );
}

export function select(contents: string, { kept, roles }: Pick<Clearing, 'kept' | 'roles'>): Selection {
  const [database, needed, optional]: [string[], string[], string[]] = [[], [], []];
  let hasOtherOwners = false;
  for (const line of contents.split(/\r?\n/)) {
    const [, entry] = /^\d+; \d+ \d+ (.*)$/.exec(line) ?? [];
    // A subscription is not ours to drop, and one in a copy would keep that from being dropped.
    if (entry === undefined || /^(\w+ - |SECURITY LABEL - )?SUBSCRIPTION /.test(entry)) continue;
    const isOwn = entry.endsWith(' ') || roles.some((role) => entry.endsWith(` ${role}`));
    const same = kept.find((thing) => isAbout(entry, thing) && (!isOwn || thing.schema === null));
    if (/^(\w+ - |SECURITY LABEL - )?DATABASE /.test(entry)) database.push(line);
    else if (OPTIONAL.test(entry)) {
      if (!same || same.isOurs) optional.push(line);
    } else if (!same) {
      needed.push(line);
      hasOtherOwners ||= !isOwn;
    }
  }
  return { database, needed, optional, hasOtherOwners };
}

const EDGE = 4096;

/**
 * The script of `pg_restore --single-transaction`, for a transaction that is already open and goes on afterwards.
 * From version 17 it begins with a setting that older servers refuse, so that is set only where it is known.
 */
export async function* withinTransaction(script: AsyncIterable<string>): AsyncGenerator<string> {
  const mendStart = (text: string): string =>
    text
      .replace(/^BEGIN;\r?$/m, '')
      .replace(/^SET transaction_timeout = 0;\r?$/m, (line, at: number) =>
        at > EDGE
          ? line
          : "SELECT set_config(name, '0', false) FROM pg_catalog.pg_settings WHERE name = 'transaction_timeout';",
      );
  let held = '';
  let isStart = true;
  for await (const chunk of script) {
    held += chunk;
    if (held.length < 2 * EDGE) continue;
    yield isStart ? mendStart(held.slice(0, -EDGE)) : held.slice(0, -EDGE);
    [held, isStart] = [held.slice(-EDGE), false];
  }
  const end = isStart ? mendStart(held) : held;
  const commit = end.lastIndexOf('\nCOMMIT;');
  if (commit < 0)
    throw new EfcoreError(
      'bad-backup',
      'The script of pg_restore is cut short.',
      'Choose another backup with --id.',
    );
  yield end.slice(0, commit) + end.slice(commit + '\nCOMMIT;'.length);
}
