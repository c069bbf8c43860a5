/** Plays one migration in a sandbox, and amends each statement by what it is about to meet there. */
import { sameName, sameTable } from '../../../analysis/account/step.js';
import { sqlActsOf } from '../../../sql/acts.js';
import { sqlCode } from '../../../sql/code.js';
import type { Command } from '../../../sql/live/parts.js';
import { quoteText } from '../../../sql/quoting.js';
import { TEMPORARY } from '../../../sql/rebuild.js';
import { statementsOf } from '../../../sql/script.js';
import { spellingOf } from '../../../sql/tokens.js';
import type { AmendedSql, MigrationSql, Unnamed } from '../../amending.js';
import { copyStatement, rebuildsIn } from './find-rebuilds.js';
import type { Rebuild } from './find-rebuilds.js';
import { mergeTable } from './merge-table.js';
import { namedByEffect, namedBySteps } from './naming.js';
import type { Naming } from './naming.js';
import { Sandbox } from './sandbox.js';
import { readTable, tokensIn, withoutLastComment, writeTable } from './table-clauses.js';

export type MayKeep = (thing: Pick<Unnamed, 'kind' | 'table' | 'name'>) => boolean;

export interface Played extends AmendedSql {
  /** The migration's own steps that failed, by their place. */
  readonly failed: ReadonlyMap<number, string>;
}

const inTransaction = (sql: string): Command => ({
  sql: `${withoutLastComment(sql).replace(/;$/, '')};\n`,
  suppressTransaction: false,
});
const alone = (sql: string): Command => ({ sql: `${sql};\n`, suppressTransaction: true });

function renamesIn({ copied }: Rebuild): [from: string, to: string][] {
  return copied.flatMap(({ column, from }) =>
    from === null || sameName(from, column) ? [] : [[from, column]],
  );
}

/** Null for a rebuild that a person wrote in SQL, which is theirs to get right. */
async function namingsOf(
  { account, steps, expected }: MigrationSql,
  rebuilds: readonly Rebuild[],
): Promise<(Naming | null)[]> {
  if (rebuilds.length === 0) return [];
  if (account)
    return rebuilds.map(({ table }) =>
      account.some((step) => step.kind === 'create-table' && sameName(step.table, TEMPORARY + table))
        ? null
        : namedBySteps(account, table),
    );
  return Sandbox.with(await expected(), (twin) => {
    const namings = steps.flatMap(({ sql }, at) => {
      const rebuild = rebuilds.find((one) => one.at.create === at);
      const table = rebuild && twin.table(rebuild.table);
      twin.run(sql);
      return rebuild ? [table ? namedByEffect(table, rebuild) : null] : [];
    });
    return Promise.resolve(namings);
  });
}

class Amendment {
  /** What runs in the place of each step. */
  private readonly slots: Command[][];
  private readonly remade: Command[] = [];
  private readonly unnamed: Unnamed[] = [];
  private readonly missing: { table: string; column: string }[] = [];
  private readonly unsure: { table: string; why: string }[] = [];
  private readonly failed = new Map<number, string>();
  private readonly drops: { at: number; table: string; followers: string[] }[] = [];
  private checksKeys = true;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly migration: MigrationSql,
    private readonly mayKeep: MayKeep,
    private readonly kept: readonly Unnamed[],
  ) {
    this.slots = migration.steps.map((step) => [step]);
  }

  play(rebuilds: readonly Rebuild[], namings: readonly (Naming | null)[]): Played {
    // Its row in the history table comes last, and a trigger must not fire on what the migration does to rows.
    const end = Math.max(
      -1,
      ...rebuilds.flatMap(({ at, indexes }) => [at.drop + 1, ...indexes.map((index) => index.at)]),
    );
    const last = /^\s*PRAGMA foreign_keys/.test(this.migration.steps[end + 1]?.sql ?? '') ? end + 1 : end;
    this.slots.forEach((_, at) => {
      const rebuild = rebuilds.find((one) => one.at.create === at);
      const named = rebuild && namings[rebuilds.indexOf(rebuild)];
      if (rebuild && named) this.merge(rebuild, named);
      if (at === last) this.slots[at]?.push(...this.remade);
      if (this.addsWhatWasKept(at)) this.slots[at] = [];
      if (rebuilds.some((one) => one.at.drop + 1 === at)) this.rename(at);
      else this.run(at);
    });
    this.spareFollowers();
    const { unnamed, missing, unsure, failed } = this;
    return { steps: this.slots.flat(), unnamed, missing, unsure, failed };
  }

  private merge(rebuild: Rebuild, named: Naming): void {
    const { table, at } = rebuild;
    const live = this.sandbox.table(table, renamesIn(rebuild));
    const isSpatial = rebuild.copied.some(
      ({ column }) => !rebuild.made.clauses.some(({ name }) => sameName(name, column)),
    );
    const why = isSpatial ? 'it has a spatial column' : this.sandbox.doubtAbout(table);
    if (why !== null) this.unsure.push({ table, why });
    if (!live || isSpatial) return;

    const merged = mergeTable({
      live,
      rebuild,
      named,
      isAhead: this.migration.isOvertaken,
      mayKeep: (kind, name) => this.mayKeep({ kind, table, name }),
    });
    this.unnamed.push(...merged.unnamed.map((thing) => ({ ...thing, table })));
    this.missing.push(...merged.missing.map((column) => ({ table, column })));
    if (merged.unnamed.some(({ kind, isKept }) => isKept && kind !== 'index' && kind !== 'trigger')) {
      this.slots[at.create] = [inTransaction(writeTable(merged.made))];
      this.slots[at.copy] = [inTransaction(copyStatement(table, merged.copied))];
    }
    for (const place of merged.leftOut) this.slots[place] = [];
    this.remade.push(...merged.remade.map(inTransaction));

    const counts = /\bAUTOINCREMENT\b/.test(sqlCode(writeTable(merged.made), 'Sqlite'));
    if (counts && this.sandbox.hasCounter(table) && !this.migration.asWritten) {
      const [old, temporary] = [quoteText(table), quoteText(TEMPORARY + table)];
      const values = `(${temporary}, (SELECT seq FROM sqlite_sequence WHERE name = ${old} COLLATE NOCASE))`;
      this.slots[at.create]?.push(inTransaction(`INSERT INTO sqlite_sequence VALUES ${values}`));
      this.unnamed.push({ kind: 'counter', table, name: table, effect: 'drop', isKept: true });
    }
  }

  /** A person who missed the column after the rebuild has added it again. */
  private addsWhatWasKept(at: number): boolean {
    const [step, ...more] = this.slots[at] ?? [];
    if (!step || more.length > 0 || this.kept.length === 0 || this.migration.asWritten) return false;
    const [act, other] = sqlActsOf(step.sql, 'Sqlite');
    if (act?.kind !== 'add-column' || other) return false;
    const isKept = this.kept.some(
      ({ kind, table, name }) => kind === 'column' && sameName(table, act.table) && sameName(name, act.name),
    );
    const live = isKept ? this.sandbox.table(act.table ?? '') : null;
    const column = live && readTable(live.sql).clauses.find(({ name }) => sameName(name, act.name));
    const tokens = tokensIn(step.sql);
    const start = tokens.findIndex(({ word }) => word === 'ADD');
    const added = tokens.slice(start + (tokens[start + 1]?.word === 'COLUMN' ? 3 : 2));
    const [was, is] = [column?.tokens, added].map(
      (some) => some && spellingOf(some).replace(/(?<!not|default) null$/, ''),
    );
    return was === is;
  }

  private run(at: number): void {
    for (const { sql, suppressTransaction } of this.slots[at] ?? []) {
      let isInTransaction = !suppressTransaction;
      for (const statement of statementsOf(sql, 'Sqlite')) {
        const code = sqlCode(statement, 'Sqlite').trim();
        if (/^(BEGIN|COMMIT|END)\b/i.test(code)) isInTransaction = /^BEGIN/i.test(code);
        // Inside a transaction this does nothing.
        if (/^PRAGMA\s+foreign_keys\s*[=(]/i.test(code) && !isInTransaction)
          this.checksKeys = !/\b(0|off|false|no)\W*$/i.test(statement);
        if (this.checksKeys && /^DROP\s+TABLE\b/i.test(code)) {
          const table = sqlActsOf(statement, 'Sqlite')[0]?.table ?? '';
          this.drops.push({ at, table, followers: this.sandbox.followersOf(table) });
        }
        const why = this.sandbox.run(statement);
        if (why !== null) this.failed.set(at, why);
      }
    }
  }

  /** SQLite refuses the rename while any view or trigger names the table that was just dropped, unless told not to look. */
  private rename(at: number): void {
    const [first, ...rest] = this.slots[at] ?? [];
    if (!first) return;
    const why = this.sandbox.attempt(first.sql);
    const legacy = (value: number): Command => inTransaction(`PRAGMA legacy_alter_table = ${value}`);
    const isBlocked = /^error in (view|trigger)/.test(why ?? '') && !this.migration.asWritten;
    const renaming = isBlocked ? [legacy(1), first, legacy(0)] : [first];
    this.slots[at] = [...(why === null ? [] : renaming), ...rest];
    this.run(at);
    this.slots[at] = [...renaming, ...rest];
  }

  /** With foreign keys on, SQLite deletes a table's rows before it drops it, and so those that cascade from them. */
  private spareFollowers(): void {
    const { steps, account } = this.migration;
    const dropped = this.drops.map(({ table }) => table);
    for (const { at, table, followers } of this.drops) {
      const staying = followers.filter(
        (follower) =>
          !follower.startsWith(TEMPORARY) &&
          (this.sandbox.table(follower) !== null || !dropped.some((other) => sameName(other, follower))) &&
          !account?.some(
            (step) =>
              step.kind === 'drop-table' &&
              step.operation.kind !== 'Sql' &&
              sameTable(step, { schema: null, table: follower }),
          ),
      );
      const sql = steps[at]?.sql ?? '';
      // A DELETE beside it counts on its cascades, and a transaction or PRAGMA beside it would undo the amendment.
      const canSpare =
        !sqlActsOf(sql, 'Sqlite').some(({ kind }) => kind === 'delete') &&
        !/(^|;)\s*(BEGIN\s*(;|TRAN)|COMMIT)/i.test(sqlCode(sql, 'Sqlite'));
      const leadsNowhere = (follower: string): boolean =>
        this.sandbox.table(table) === null && this.sandbox.followersOf(table).includes(follower);
      const things = staying.map((follower): Unnamed => {
        const thing = { kind: 'rows', table: follower, name: table, effect: 'drop' } as const;
        return { ...thing, isKept: canSpare && !leadsNowhere(follower) && this.mayKeep(thing) };
      });
      this.unnamed.push(...things);
      const slot = this.slots[at] ?? [];
      if (things.some(({ isKept }) => isKept) && slot.length === 1)
        this.slots[at] = [alone('PRAGMA foreign_keys = 0'), ...slot, alone('PRAGMA foreign_keys = 1')];
    }
  }
}

export async function amendMigration(
  sandbox: Sandbox,
  migration: MigrationSql,
  mayKeep: MayKeep,
  /** What the migrations before it have kept. */
  kept: readonly Unnamed[],
): Promise<Played> {
  const rebuilds = rebuildsIn(migration.steps.map(({ sql }) => sql));
  const keeps: MayKeep = (thing) => !migration.asWritten && mayKeep(thing);
  return new Amendment(sandbox, migration, keeps, kept).play(rebuilds, await namingsOf(migration, rebuilds));
}
