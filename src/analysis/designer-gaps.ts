/** Finds where a Designer departs from the model that all the migrations up to its own have made. */
import { getOrAdd } from '../base/collections.js';
import type { ColumnDefinition, Operation } from '../model/migration/operations.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Column, Model, Table } from '../model/model.js';
import { accountOf } from './account/account.js';
import type { Account } from './account/account.js';
import { SchemaTracker } from './account/schema-tracker.js';
import type { Entry } from './account/schema-tracker.js';
import type { Chain } from './chain.js';
import { inTable, objectKey, ownerKey, subjectOf, verbOf } from './changes.js';
import type { Change } from './changes.js';
import { itemisedChanges } from './diff.js';
import { originOf } from './origin.js';
import { Reach, unexplained } from './reach.js';

export interface Gap {
  /**
   * `lacks` it, `keeps` it though it was dropped, has an `outdated` definition, has it too `early`, or has a
   * change to it from a `foreign` migration, which the chain lacks.
   */
  readonly fault: 'lacks' | 'keeps' | 'outdated' | 'early' | 'foreign';
  readonly object: Change;
  /** The other migration: the one that the Designer does not know, or should not yet. */
  readonly because: string | null;
}

type Objects = ReadonlyMap<string, { readonly object: Change; readonly column?: Column }>;

const objectsByTable = new WeakMap<Table, Objects>();

function objectsOf(table: Table): Objects {
  const known = objectsByTable.get(table);
  if (known) return known;
  const changes = itemisedChanges(EMPTY_MODEL, { ...EMPTY_MODEL, tables: [{ ...table, seedRows: [] }] });
  const columnOf = (object: Change): Column | undefined =>
    subjectOf(object) === 'column' ? table.columns.find(({ name }) => name === object.name) : undefined;
  const objects = new Map(changes.map((object) => [objectKey(object), { object, column: columnOf(object) }]));
  objectsByTable.set(table, objects);
  return objects;
}

/** A model's tables by the keys that changes have. */
type Inventory = ReadonlyMap<string, Table>;

const inventoryOf = ({ tables }: Model): Inventory =>
  new Map(tables.map((table) => [ownerKey({ kind: 'add-table', ...inTable(table) }), table]));

function fits(column: Column | undefined, { type, nullable, facets }: ColumnDefinition): boolean {
  const sameType = type === null || column?.type === null || column?.type === type;
  return sameType && column?.nullable === nullable && column.facets.maxLength === facets.maxLength;
}

function faultOf(
  { change, exists, operation }: Entry,
  key: string,
  table: Table | undefined,
): Gap['fault'] | null {
  const found = table && objectsOf(table).get(key);
  if (!exists) return found ? 'keeps' : null;
  // A missing table says it all.
  if (!found) return subjectOf(change) === 'table' || table ? 'lacks' : null;
  const isOld =
    operation.kind === 'AlterColumn' &&
    fits(found.column, operation.old) &&
    !fits(found.column, operation.column);
  return isOld ? 'outdated' : null;
}

/** Where a Designer differs from what the migrations before its own have made. */
function faultsIn(
  designer: Inventory,
  tracker: SchemaTracker,
  at: number,
): { key: string; entry: Entry; fault: Gap['fault'] }[] {
  const faults = [];
  for (const [owner, objects] of tracker.byTable()) {
    const table = designer.get(owner);
    for (const [key, entry] of objects) {
      const fault = entry.by < at ? faultOf(entry, key, table) : null;
      if (fault) faults.push({ key, entry, fault });
    }
  }
  return faults;
}

const accountAt = async ({ entries }: Chain, at: number): Promise<Account> =>
  (await entries[at]?.code())?.account ?? accountOf<Operation>([], null);

/** The usual case, which needs no look at older migrations: it follows from the one before, and leads to the snapshot. */
async function isInStep(chain: Chain, at: number): Promise<boolean> {
  const { entries } = chain;
  const [designer, snapshot] = [await entries[at]?.designer(), await chain.snapshot()];
  const before = at === 0 ? EMPTY_MODEL : await entries[at - 1]?.designer();
  if (!designer || !before || !snapshot) return false;
  const later = await Promise.all(entries.slice(at + 1).map((_, index) => accountAt(chain, at + 1 + index)));
  return (
    unexplained(itemisedChanges(before, designer), (await accountAt(chain, at)).modelChanges).length === 0 &&
    unexplained(
      itemisedChanges(designer, snapshot),
      later.flatMap(({ modelChanges }) => modelChanges),
    ).length === 0
  );
}

/** For each object, the first migration that touches it, where that one creates it. */
function creatorsIn(accounts: readonly Account[]): Map<string, number> {
  const creators = new Map<string, number>();
  accounts.forEach(({ modelChanges }, at) => {
    for (const change of modelChanges)
      getOrAdd(creators, objectKey(change), () => (verbOf(change) === 'add' ? at : -1));
  });
  return creators;
}

/** Without what was left out of `Up()` on purpose, and with what came from migrations that are not here. */
async function byOrigin(chain: Chain, at: number, found: readonly Gap[]): Promise<Gap[]> {
  const { omitted, inherited } = await originOf(chain, chain.entries[at]?.id ?? '');
  const meant = new Reach(omitted);
  const gaps = found.filter(({ object }) => !meant.has(object));
  for (const object of inherited)
    if (!new Reach(gaps.map((gap) => gap.object)).has(object))
      gaps.push({ fault: 'foreign', object, because: null });
  return gaps;
}

/**
 * The gaps in the Designers at these places. Each is backed by an operation of another migration, whose own
 * Designer agrees with it, so that what was written by hand or came with an EF Core upgrade is no gap.
 */
export async function designerGaps(chain: Chain, places: readonly number[]): Promise<Map<number, Gap[]>> {
  const { entries } = chain;
  const suspects = new Set<number>();
  for (const at of places) {
    if (entries[at]?.designerPath && (places.length > 5 || !(await isInStep(chain, at)))) suspects.add(at);
  }
  const gaps = new Map<number, Gap[]>();
  if (suspects.size === 0) return gaps;

  const inventories = new Map<number, Promise<Inventory | null>>();
  const inventoryAt = (at: number): Promise<Inventory | null> =>
    getOrAdd(inventories, at, async () => {
      const model = await (at === entries.length ? chain.snapshot() : entries[at]?.designer());
      return model ? inventoryOf(model) : null;
    });
  const accounts = await Promise.all(entries.map((_, at) => accountAt(chain, at)));
  const creators = creatorsIn(accounts);
  const tracker = new SchemaTracker();
  for (const [at, account] of accounts.entries()) {
    tracker.apply(account, at);
    const designer = suspects.has(at) ? await inventoryAt(at) : null;
    if (!designer) continue;
    const found: Gap[] = [];
    for (const { key, entry, fault } of faultsIn(designer, tracker, at)) {
      const isRight = async (place: number): Promise<boolean> => {
        const other = await inventoryAt(place);
        const table = other?.get(ownerKey(entry.change));
        return (
          other !== null && (!entry.exists || table !== undefined) && faultOf(entry, key, table) === null
        );
      };
      // What never comes back was taken out of the model for good, and is told of once, where it went.
      if ((await isRight(entry.by)) && ((await isRight(at - 1)) || (await isRight(entries.length))))
        found.push({ fault, object: entry.change, because: entries[entry.by]?.id ?? '' });
    }
    for (const table of designer.values()) {
      for (const [key, { object }] of objectsOf(table)) {
        const by = creators.get(key) ?? -1;
        if (by <= at || tracker.get(object)) continue;
        found.push({ fault: 'early', object, because: entries[by]?.id ?? '' });
        if (subjectOf(object) === 'table') break;
      }
    }
    const real = await byOrigin(chain, at, found);
    if (real.length > 0) gaps.set(at, real);
  }
  return gaps;
}
