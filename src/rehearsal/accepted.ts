import type { Change } from '../analysis/changes.js';
import { isPresent } from '../base/collections.js';
import { joinPath } from '../base/paths.js';
import { decode, encode, lineEndOf, listOf, plural, withLineEnds } from '../base/text.js';
import { contentsOnDisk } from '../deployment/backups.js';
import { keyOfAccepted, readAccepted, writeAccepted } from '../model/accepted-differences.js';
import type { AcceptedDifference } from '../model/accepted-differences.js';
import type { DbContext } from '../workspace/context.js';
import { parseJson } from '../workspace/json.js';
import { writeAll } from '../workspace/write-files.js';
import type { Check } from './check.js';

const entryOf = ({ name: check }: Check, change: Change): AcceptedDifference => ({ ...change, check });

const entriesOf = (checks: readonly Check[]): AcceptedDifference[] =>
  checks.flatMap((check) =>
    check.ok === false ? check.changes.map((change) => entryOf(check, change)) : [],
  );

/** The differences that a context's checks may find without failing. */
export class AcceptedDifferences {
  readonly file: string;
  private readonly stored;
  private entries: readonly AcceptedDifference[];

  constructor(
    private readonly root: string,
    { migrationsFolder, name }: Pick<DbContext, 'migrationsFolder' | 'name'>,
  ) {
    this.file = joinPath(migrationsFolder, `${name}.accepted.json`);
    const bytes = contentsOnDisk(root, [this.file]).get(this.file);
    this.stored = bytes && decode(bytes);
    this.entries = this.stored ? readAccepted(parseJson(this.stored.text, this.file), this.file) : [];
  }

  /** Makes the file say what the checks found. Gives whether that changed it. */
  accept(checks: readonly Check[]): boolean {
    const gone = this.goneIn(checks);
    const old = this.entries;
    this.entries = [...old.filter((entry) => !gone.includes(entry)), ...entriesOf(checks)];
    const text = writeAccepted(this.entries);
    if (text === writeAccepted(old)) return false;
    const like = this.stored ?? ({ encoding: 'utf-8', bom: false, text } as const);
    const content = encode({ ...like, text: withLineEnds(text, lineEndOf(like.text)) });
    writeAll(this.root, new Map([[this.file, this.entries.length > 0 ? content : null]]));
    return true;
  }

  /** The check with only its new differences. It passes when those that it failed on are all accepted. */
  apply(check: Check): Check {
    const known = new Set(this.entries.map(keyOfAccepted));
    const accepted = check.changes.filter((change) => known.has(keyOfAccepted(entryOf(check, change))));
    if (check.ok !== false || accepted.length === 0) return check;
    const changes = check.changes.filter((change) => !accepted.includes(change));
    const ok = changes.length === 0;
    const message = ok
      ? `The ${check.name} check finds only ${plural(accepted.length, 'accepted difference')}.`
      : check.message;
    return { ...check, ok, message, changes, accepted };
  }

  /** An entry that outlives its difference would hide that difference's return. */
  warningsFor(checks: readonly Check[]): string[] {
    const gone = this.goneIn(checks).map(
      ({ kind, schema, table, name }) => `${kind} ${[schema, table, name].filter(isPresent).join('.')}`,
    );
    return gone.length === 0
      ? []
      : [
          `${this.file} accepts what no longer differs: ${listOf(gone)}. Tidy it with: efcore verify --accept`,
        ];
  }

  /** A check that was skipped, or that failed before it could compare, says nothing of its entries. */
  private goneIn(checks: readonly Check[]): AcceptedDifference[] {
    const found = new Set(entriesOf(checks).map(keyOfAccepted));
    const compared = checks.filter(({ ok, changes }) => ok === true || (ok === false && changes.length > 0));
    return this.entries.filter(
      (entry) => compared.some(({ name }) => name === entry.check) && !found.has(keyOfAccepted(entry)),
    );
  }
}
