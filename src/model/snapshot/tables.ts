import { getOrAdd, sameItems, unique } from '../../base/collections.js';
import { compareText, lastSegment } from '../../base/text.js';
import type { TableName } from '../../sql/names.js';
import { render } from '../csharp/syntax.js';
import { tableKey } from '../model.js';
import type { CheckConstraint, Column, ForeignKey, Index, Key, Table } from '../model.js';
import type { SharedReadings } from './block-cache.js';
import type { ColumnMapper } from './columns.js';
import type { Entity, Relationship } from './entities.js';
import type { Hierarchy } from './hierarchy.js';
import type { Mapping } from './mapping.js';
import type { Settings } from './settings.js';

interface Draft {
  readonly table: TableName;
  readonly entities: string[];
  readonly mappings: Mapping[];
  /** By their columns. */
  readonly keys: Map<string, Key>;
  readonly indexes: Map<string, Index>;
  readonly foreignKeys: Map<string, ForeignKey>;
  readonly checks: Map<string, CheckConstraint>;
  readonly rows: Map<string, Map<string, string>>;
  readonly facets: Map<string, string>;
  excluded: boolean;
}

const DATABASE_ACTIONS = ['Cascade', 'SetNull', 'SetDefault', 'Restrict'];

function byName<T extends { readonly name: string }>(items: Map<string, T>): T[] {
  return [...items.values()].sort((a, b) => compareText(a.name, b.name));
}

/** Entities that share a table may share its columns too. */
function columnsOf(mappings: readonly Mapping[]): Map<string, Column> {
  const columns = new Map<string, Column>();
  for (const column of mappings.flatMap((mapping) => [...mapping.columns.values()])) {
    const shared = columns.get(column.name);
    columns.set(
      column.name,
      shared
        ? {
            ...shared,
            type: shared.type ?? column.type,
            nullable: shared.nullable && column.nullable,
            properties: unique([...shared.properties, ...column.properties]),
            facets: { ...column.facets, ...shared.facets },
          }
        : column,
    );
  }
  return columns;
}

/** Gathers entities' mappings into tables, and names their constraints as EF Core does. */
export class TableBuilder {
  private readonly drafts = new Map<string, Draft>();

  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly mapper: ColumnMapper,
    private readonly shared: SharedReadings,
    private readonly warn: (message: string) => void,
  ) {}

  build(): { tables: Table[]; excludedTables: TableName[] } {
    const entities = [...this.hierarchy.entities.values()];
    const mappings = entities.flatMap((entity) => this.mapper.mappingsOf(entity));
    // All keys come first, so that one implied by a foreign key never hides its declared name.
    for (const mapping of mappings) this.addColumnsAndKeys(mapping);
    for (const mapping of mappings) {
      for (const type of mapping.types) this.addConstraints(mapping, type);
    }
    for (const entity of entities) this.addSeedRows(entity);

    const drafts = [...this.drafts].sort(([a], [b]) => compareText(a, b)).map(([, draft]) => draft);
    return {
      excludedTables: drafts.filter((draft) => draft.excluded).map((draft) => draft.table),
      tables: drafts.filter((draft) => !draft.excluded).map((draft) => this.tableOf(draft)),
    };
  }

  private tableOf(draft: Draft): Table {
    const { table, entities, mappings, keys, foreignKeys } = draft;
    const make = (): Table => ({
      ...table,
      entities,
      columns: [...columnsOf(mappings).values()],
      keys: byName(keys),
      indexes: byName(draft.indexes),
      foreignKeys: byName(foreignKeys),
      checkConstraints: byName(draft.checks),
      seedRows: [...draft.rows].map(([key, values]) => ({ key, values: Object.fromEntries(values) })),
      facets: Object.fromEntries(draft.facets),
    });
    const intern = (): Table => {
      const made = make();
      return getOrAdd(this.shared.tables, JSON.stringify(made), () => made);
    };
    const [only, second] = mappings;
    if (!only || second || draft.rows.size > 0) return intern();
    // All the rest follows from its one mapping. These are what other entities have a say in.
    const outside = [...foreignKeys.values()].map(
      ({ name, principal, principalColumns }) => `${name} ${tableKey(principal)} ${principalColumns.join()}`,
    );
    return getOrAdd(
      this.shared.tables,
      [this.shared.numberOf(only), ...keys.keys(), ...outside, ...draft.facets.keys()].join('\n'),
      intern,
    );
  }

  private draftOf(table: TableName): Draft {
    return getOrAdd(this.drafts, tableKey(table), () => ({
      table,
      entities: [],
      mappings: [],
      keys: new Map(),
      indexes: new Map(),
      foreignKeys: new Map(),
      checks: new Map(),
      rows: new Map(),
      facets: new Map(),
      excluded: false,
    }));
  }

  private nameOf(settings: Settings | undefined, ...parts: string[]): string {
    return settings?.string('name') ?? this.hierarchy.truncate(parts.join('_'));
  }

  private addKey(table: TableName, columns: string[] | null, primary: boolean, settings?: Settings): void {
    if (!columns?.length) return;
    getOrAdd(this.draftOf(table).keys, columns.join('\0'), () => ({
      name: primary
        ? this.nameOf(settings, 'PK', table.name)
        : this.nameOf(settings, 'AK', table.name, ...columns),
      primary,
      columns,
      facets: settings?.facets('name') ?? {},
    }));
  }

  private addColumnsAndKeys(mapping: Mapping): void {
    const { entity, table, types } = mapping;
    const draft = this.draftOf(table);
    draft.mappings.push(mapping);
    if (types.length === 0) return;

    draft.entities.push(entity.name);
    draft.excluded ||= entity.settings.flag('excluded') === true;
    if (this.hierarchy.rowPrincipalsOf(entity, table).length === 0) {
      const columns = this.mapper.columnNames(mapping, this.hierarchy.keyOf(entity));
      this.addKey(table, columns, true, this.hierarchy.rootOf(entity).primaryKey?.settings);
    }
    for (const key of types.flatMap((type) => [...type.alternateKeys.values()])) {
      this.addKey(table, this.mapper.columnNames(mapping, key.properties), false, key.settings);
    }
  }

  /** Whether something declared on `properties` belongs in this table of a split entity. */
  private belongsTo({ main, entity }: Mapping, properties: readonly string[]): boolean {
    return main || properties.some((property) => !this.hierarchy.keyOf(entity).includes(property));
  }

  private addConstraints(mapping: Mapping, type: Entity): void {
    const { table } = mapping;
    const draft = this.draftOf(table);
    for (const { properties, modelName, settings } of type.indexes.values()) {
      const columns = this.mapper.columnNames(mapping, properties);
      if (!columns && mapping.main && type.fragments.length === 0) {
        // An index on a path inside a JSON column, or over the tables of a hierarchy, has no plain columns.
        const facets = JSON.stringify(settings.facets());
        draft.facets.set(
          `HasIndex(${modelName ?? properties.join(', ')})`,
          `${properties.join(', ')} ${facets}`,
        );
      }
      if (!columns || !this.belongsTo(mapping, properties)) continue;
      const name =
        settings.string('name') ?? modelName ?? this.nameOf(settings, 'IX', table.name, ...columns);
      const unique = settings.flag('unique') ?? false;
      draft.indexes.set(name, { name, unique, columns, facets: settings.facets('name', 'unique') });
    }
    for (const relationship of type.relationships) this.addForeignKey(mapping, type, relationship);
    if (!mapping.main) return;

    for (const [modelName, { sql, settings }] of type.checks) {
      const name = settings.string('name') ?? modelName;
      draft.checks.set(name, { name, sql: sql.replaceAll('\r\n', '\n'), facets: settings.facets('name') });
    }
    for (const [name, value] of Object.entries(type.settings.facets('strategy', 'excluded'))) {
      const earlier = draft.facets.get(name);
      draft.facets.set(name, earlier === undefined || earlier === value ? value : `${earlier}, ${value}`);
    }
  }

  private addForeignKey(mapping: Mapping, type: Entity, relationship: Relationship): void {
    const { hierarchy, mapper } = this;
    const { properties, principalProperties, settings } = relationship;
    const { table } = mapping;
    const principal = hierarchy.principalOf(type, relationship);
    if (!principal) {
      this.warn(
        `${type.name} points at ${relationship.principal ?? 'an owner'}, which the file does not declare.`,
      );
      this.draftOf(table).facets.set(`HasOne(${properties.join(', ')})`, relationship.principal ?? '');
      return;
    }
    const columns = mapper.columnNames(mapping, properties);
    const linksFragments = principal === type && sameItems(properties, hierarchy.keyOf(type));
    if (!columns?.length || !(linksFragments || this.belongsTo(mapping, properties))) return;

    const referenced = principalProperties ?? hierarchy.keyOf(principal);
    const target = hierarchy
      .lineageOf(principal)
      .flatMap((candidate) => mapper.mappingsOf(candidate))
      .find((candidate) => mapper.columnNames(candidate, referenced));
    const principalColumns = target && mapper.columnNames(target, referenced);
    if (!target || !principalColumns) return;
    if (principalProperties) this.addKey(target.table, principalColumns, false);

    // The rows of a TPC type with derived types are in several tables, so no constraint can point at them.
    const spread = hierarchy.strategyOf(principal) === 'TPC' && hierarchy.derivedFrom(principal).length > 0;
    const sameRow = tableKey(target.table) === tableKey(table) && sameItems(columns, principalColumns);
    if (spread || sameRow || settings.flag('constrained') === false) return;

    const fallback = hierarchy.isOwnership(type, relationship) ? 'Cascade' : '';
    const action = lastSegment(settings.text('onDelete') ?? fallback);
    const name = this.nameOf(settings, 'FK', table.name, target.table.name, ...columns);
    this.draftOf(table).foreignKeys.set(name, {
      name,
      columns,
      principal: target.table,
      principalColumns,
      onDelete: DATABASE_ACTIONS.includes(action) ? action : 'NoAction',
      facets: settings.facets('name', 'onDelete', 'required'),
    });
  }

  private addSeedRows(entity: Entity): void {
    if (entity.seedRows.length === 0) return;
    const { hierarchy, mapper } = this;
    const types =
      hierarchy.strategyOf(entity) === 'TPC' ? [entity] : hierarchy.lineageOf(entity).toReversed();
    const mappings = types.flatMap((type) => mapper.mappingsOf(type));
    const discriminator = hierarchy.rootOf(entity).discriminator?.property;
    for (const fields of entity.seedRows) {
      const values = new Map(fields.map(({ name, value }) => [name ?? '', render(value)]));
      if (discriminator && entity.discriminator?.value) values.set(discriminator, entity.discriminator.value);
      const key = hierarchy
        .keyOf(entity)
        .map((property) => values.get(property))
        .join(', ');
      for (const { table, columns } of mappings) {
        const row = getOrAdd(this.draftOf(table).rows, key, () => new Map<string, string>());
        for (const [path, column] of columns) {
          const value = values.get(path);
          if (value !== undefined) row.set(column.name, value);
        }
      }
    }
  }
}
