/** Puts generated rows in every table of a throw-away database. */
import { unique } from '../../base/collections.js';
import { messageOf } from '../../base/errors.js';
import type { Run } from '../../database/database.js';
import { readSchema } from '../../database/inspect.js';
import type { Inspected } from '../../database/inspect.js';
import { engineOf } from '../../database/open.js';
import type { ForeignKeyShape } from '../../database/table-shape.js';
import { pathOfObject } from '../../model/database-schema.js';
import { nameIn, tableIn } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import { findRow } from './search.js';
import type { Values } from './search.js';
import { isUnlinked, linksTo, MOST_TEXTS, PLAIN_ROWS, slotsOf } from './slots.js';
import type { Recipe } from './slots.js';
import { isOptional, keyOf, labelOf, readTables } from './tables.js';
import type { Table } from './tables.js';
import { NULL } from './values.js';

export interface RowHints {
  /** Constants of hand-written SQL. The first 26 are put in each column that can hold them and is not unique. */
  readonly texts?: readonly string[];
}

export interface Unfilled {
  readonly table: string;
  readonly why: string;
}

class Filler {
  readonly unfilled: Unfilled[] = [];
  /** The rows that went in, for each table that has had its turn. */
  private readonly made = new Map<string, Values[]>();

  constructor(
    private readonly recipe: Recipe,
    private readonly tables: readonly Table[],
    private readonly run: Run,
  ) {}

  async fill(): Promise<void> {
    const late = this.tables.flatMap((table, at) =>
      table.foreignKeys
        .filter(({ parent }) => this.tables.findIndex((other) => keyOf(other) === keyOf(parent)) > at)
        .map((key) => ({ table, key })),
    );
    const cut = late.filter(({ table, key }) => !isOptional(table, key));
    for (const { key } of cut) await this.run(key.suspend);
    for (const table of this.tables) await this.fillTable(table);
    for (const { table, key } of late) await this.link(table, key);
    for (const { key } of cut) await this.run(key.resume);
  }

  private attempt(sql: string): Promise<string | null> {
    return this.run(sql).then(() => null, messageOf);
  }

  private parentsOf({ parent }: ForeignKeyShape): readonly Values[] {
    const made = this.made.get(keyOf(parent)) ?? [];
    return made.length > 0
      ? made
      : (this.tables.find((table) => keyOf(table) === keyOf(parent))?.seeded ?? []);
  }

  private insertOf(table: Table, row: Values): string {
    const { provider } = this.recipe;
    const name = tableIn(provider, table);
    const columns = Object.keys(row)
      .map((column) => nameIn(provider, column))
      .join(', ');
    const values = Object.values(row).join(', ');
    const { insertIdentity } = dialectOf(provider);
    return insertIdentity?.(name, columns, values) ?? `INSERT INTO ${name} (${columns}) VALUES (${values})`;
  }

  private pairsOf(values: Values): string[] {
    return Object.entries(values).map(([name, value]) => `${nameIn(this.recipe.provider, name)} = ${value}`);
  }

  /** Finds a row by a key that has no NULL in it. A table with no key has no seeds, and is taken whole. */
  private whereOf(table: Table, row: Values): string {
    const key = table.uniques.find(
      (columns) => columns.length > 0 && columns.every((name) => (row[name] ?? NULL) !== NULL),
    );
    const pairs = this.pairsOf(Object.fromEntries(key?.map((name) => [name, row[name] ?? NULL]) ?? []));
    return pairs.length > 0 ? ` WHERE ${pairs.join(' AND ')}` : '';
  }

  private async fillTable(table: Table): Promise<void> {
    const rows: Values[] = [];
    this.made.set(keyOf(table), rows);
    const orphaned = table.foreignKeys.find(
      (key) =>
        !isOptional(table, key) &&
        keyOf(key.parent) !== keyOf(table) &&
        this.made.has(keyOf(key.parent)) &&
        this.parentsOf(key).length === 0,
    );
    const refusals = orphaned ? [`it needs a row in ${labelOf(orphaned.parent)}`] : [];
    const count = orphaned ? 0 : PLAIN_ROWS + this.recipe.texts.length;
    for (let at = 0; at < count && refusals.length < 3; at++) {
      const slots = slotsOf(this.recipe, table, at, (key) => this.parentsOf(key));
      const found = await findRow(slots, table.rules, (row) => this.attempt(this.insertOf(table, row)));
      if ('row' in found) rows.push(found.row);
      else refusals.push(found.why);
    }
    if (rows.length + table.seeded.length === 0)
      this.unfilled.push({ table: labelOf(table), why: refusals[0] ?? '' });
  }

  /** Points rows at a parent that was filled after them. */
  private async link(table: Table, key: ForeignKeyShape): Promise<void> {
    const name = tableIn(this.recipe.provider, table);
    const others = table.foreignKeys.filter((other) => other !== key).flatMap(({ columns }) => columns);
    const rows = this.made.get(keyOf(table)) ?? [];
    for (const [at, row] of [...rows.entries()]) {
      if (isUnlinked(table, key, at)) continue;
      const taken = Object.fromEntries(Object.entries(row).filter(([column]) => others.includes(column)));
      let isLinked = false;
      for (const link of linksTo(key, this.parentsOf(key), taken, at)) {
        const update = `UPDATE ${name} SET ${this.pairsOf(link).join(', ')}${this.whereOf(table, row)}`;
        isLinked = (await this.attempt(update)) === null;
        if (!isLinked) continue;
        rows[at] = { ...row, ...link };
        break;
      }
      if (!isLinked && !isOptional(table, key))
        return this.empty(table, `it needs a row in ${labelOf(key.parent)}`);
    }
  }

  /** Takes back a table's rows, and those of the tables that point at it. */
  private async empty(table: Table, why: string): Promise<void> {
    const rows = this.made.get(keyOf(table))?.splice(0) ?? [];
    if (rows.length === 0) return;
    this.unfilled.push({ table: labelOf(table), why });
    for (const child of this.tables)
      if (child.foreignKeys.some(({ parent }) => keyOf(parent) === keyOf(table)))
        await this.empty(child, `it needs a row in ${labelOf(table)}`);
    for (const row of rows.toReversed())
      await this.run(`DELETE FROM ${tableIn(this.recipe.provider, table)}${this.whereOf(table, row)}`);
  }
}

/** Two databases with the same schema and seeds get the same rows. The rows that are there stay as they are. */
export async function fillWithRows(db: Inspected, hints: RowHints = {}): Promise<{ unfilled: Unfilled[] }> {
  const { provider, driver } = db;
  const { filling } = engineOf(provider);
  if (!filling || !driver.withConnection) {
    const why = `efcore generates no rows on ${dialectOf(provider).title}`;
    const tables = (await readSchema(db)).filter(({ subject }) => subject === 'table');
    return { unfilled: tables.map((table) => ({ table: pathOfObject(table), why })) };
  }
  const tables = await readTables(db, filling);
  const recipe = { provider, bytes: filling.bytes, texts: unique(hints.texts ?? []).slice(0, MOST_TEXTS) };
  const unfilled: Unfilled[] = [];
  await driver.withConnection(async (run) => {
    for (const sql of filling.begin) await run(sql);
    const filler = new Filler(recipe, tables, run);
    await filler.fill();
    unfilled.push(...filler.unfilled);
    for (const table of tables)
      for (const { name, isIdentity } of table.columns)
        // A counter whose range does not hold the rows' values cannot run into them either.
        if (isIdentity && filling.catchUp) await run(filling.catchUp(table, name)).catch(() => undefined);
    for (const sql of filling.end) await run(sql);
  });
  return { unfilled };
}
