import { isPresent } from '../../base/collections.js';
import { lineEndOf } from '../../base/text.js';
import type { Body, MigrationSource } from '../../model/migration/source.js';
import type { Carried } from './carry-objects.js';

/** A generated migration with SQL before and after its own statements, and the reverse in `Down()`. */
export function withCarried(
  { text, bodies }: MigrationSource,
  before: readonly Carried[],
  after: readonly Carried[],
): string {
  const lineEnd = lineEndOf(text);
  const around = (
    source: string,
    body: Body | null,
    first: readonly (string | null)[],
    last: readonly (string | null)[],
  ): string => {
    if (!body) return source;
    const outer = /[ \t]*$/.exec(source.slice(0, body.end))?.[0] ?? '';
    const calls = (list: readonly (string | null)[]): string[] =>
      list
        .filter(isPresent)
        .map((sql) => `migrationBuilder.Sql(@"${sql.replaceAll('"', '""').replace(/\r?\n/g, lineEnd)}");`);
    const statements = [...calls(first), source.slice(body.start, body.end).trim(), ...calls(last)].filter(
      (part) => part !== '',
    );
    const inner = statements.map((statement) => `${lineEnd}${outer}    ${statement}${lineEnd}`).join('');
    return source.slice(0, body.start) + (inner || lineEnd) + outer + source.slice(body.end);
  };
  const undo = (list: readonly Carried[]): (string | null)[] => list.map((carried) => carried.undo).reverse();
  const sql = (list: readonly Carried[]): string[] => list.map((carried) => carried.sql);
  // Down() comes second in the file, so changing it first leaves the offsets of Up() as they are.
  return around(around(text, bodies.down, undo(after), undo(before)), bodies.up, sql(before), sql(after));
}
