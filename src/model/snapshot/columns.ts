import { getOrAdd } from '../../base/collections.js';
import type { TableName } from '../../sql/names.js';
import { tableKey } from '../model.js';
import type { Column, Facets } from '../model.js';
import type { SharedReadings } from './block-cache.js';
import { allowsNull, isGeneratedByClient } from './clr-types.js';
import type { Entity, Property, Structure } from './entities.js';
import type { Hierarchy } from './hierarchy.js';
import type { Mapping } from './mapping.js';
import type { Settings } from './settings.js';

/** A value that needs a column: a property, one inside a complex property, or a JSON document. */
interface Member extends Property {
  readonly path: string;
  readonly json: boolean;
  readonly inOptionalComplex: boolean;
}

function membersOf(structure: Structure, prefix = '', inOptionalComplex = false): Member[] {
  const members = [...structure.properties].map(([name, property]): Member => ({
    ...property,
    path: prefix + name,
    json: false,
    inOptionalComplex,
  }));
  for (const [name, complex] of structure.complexProperties) {
    const { settings } = complex;
    const optional = inOptionalComplex || settings.flag('required') !== true;
    if (settings.has('json')) {
      members.push({
        clrType: 'string',
        settings,
        path: prefix + name,
        json: true,
        inOptionalComplex: optional,
      });
    } else members.push(...membersOf(complex, `${prefix}${name}.`, optional));
  }
  return members;
}

function facetsOf({ settings, clrType }: Property): Facets {
  const used = ['columnName', 'columnType', 'required', 'json'];
  const generated = settings.text('valueGenerated');
  const implied = ['defaultValue', 'defaultValueSql', 'computedColumnSql'].some((name) => settings.has(name));
  if (
    implied ||
    generated === 'OnUpdateSometimes' ||
    (generated === 'OnAdd' && isGeneratedByClient(clrType))
  ) {
    used.push('valueGenerated');
  }
  return settings.facets(...used);
}

/** Works out each entity's columns by EF Core's rules for inheritance, ownership and shared tables. */
export class ColumnMapper {
  private readonly mappings = new Map<Entity, readonly Mapping[]>();
  private readonly conventions: string;

  constructor(
    private readonly hierarchy: Hierarchy,
    /** The provider's store type for JSON, which snapshots before EF Core 10 leave out. */
    private readonly jsonType: string | null,
    private readonly shared: SharedReadings,
  ) {
    this.conventions = JSON.stringify([hierarchy.conventions, jsonType]);
  }

  /** The main table first. Empty for an entity with no table. */
  mappingsOf(entity: Entity): readonly Mapping[] {
    return getOrAdd(this.mappings, entity, () => {
      // Set first so that a snapshot with a cycle of shared tables cannot recurse for ever.
      this.mappings.set(entity, []);
      const table = this.hierarchy.tableOf(entity);
      if (!table) return [];
      if (this.hierarchy.isJson(entity)) return this.jsonMapping(entity, table);
      const make = (): Mapping[] => [
        this.mapping(entity, table, entity.table.overrides, true),
        ...this.hierarchy
          .fragmentsOf(entity)
          .map((fragment, at) => this.mapping(entity, fragment, entity.fragments[at]?.overrides, false)),
      ];
      const standsAlone =
        entity.baseType === null &&
        !entity.ownership &&
        this.hierarchy.rowPrincipalsOf(entity, table).length === 0;
      return standsAlone
        ? getOrAdd(this.shared.mappings, `${this.shared.numberOf(entity)}${this.conventions}`, make)
        : make();
    });
  }

  /** The columns of `properties` in one table, or null unless it has them all. */
  columnNames({ entity, table, columns }: Mapping, properties: readonly string[]): string[] | null {
    const inherited = this.hierarchy.lineageOf(entity).slice(1);
    const names: string[] = [];
    for (const property of properties) {
      let column = columns.get(property);
      for (const base of inherited) column ??= this.mappingIn(base, table)?.columns.get(property);
      if (!column) return null;
      names.push(column.name);
    }
    return names;
  }

  private mappingIn(entity: Entity, table: TableName): Mapping | undefined {
    return this.mappingsOf(entity).find((mapping) => tableKey(mapping.table) === tableKey(table));
  }

  private jsonMapping(entity: Entity, table: TableName): Mapping[] {
    const { ownership, settings } = entity;
    if (!ownership || this.hierarchy.isJson(ownership.owner)) return [];
    const required = ownership.owner.navigations.get(ownership.navigation)?.flag('required') === true;
    const column: Column = {
      name: settings.string('json') ?? ownership.navigation,
      type: settings.string('columnType') ?? this.jsonType,
      nullable: ownership.many || !required || this.hierarchy.isOptionalIn(ownership.owner, table),
      clrType: 'string',
      properties: [`${ownership.owner.name}.${ownership.navigation}`],
      facets: settings.facets('json', 'columnType'),
    };
    return [{ entity, table, main: false, types: [], columns: new Map([['', column]]) }];
  }

  private typesOf(entity: Entity): readonly Entity[] {
    const lineage = this.hierarchy.lineageOf(entity);
    const strategy = this.hierarchy.strategyOf(entity);
    if (strategy === 'TPC') return lineage;
    if (strategy === 'TPH') return [entity];
    const stored = lineage.findIndex((type, at) => at > 0 && this.hierarchy.tableOf(type) !== null);
    return stored < 0 ? lineage : lineage.slice(0, stored);
  }

  private mapping(
    entity: Entity,
    table: TableName,
    overrides: ReadonlyMap<string, Settings> | undefined,
    main: boolean,
  ): Mapping {
    const { hierarchy } = this;
    const key = hierarchy.keyOf(entity);
    const types = this.typesOf(entity);
    const root = hierarchy.rootOf(entity);
    const optional = hierarchy.isOptionalIn(entity, table);
    const prefix = this.ownerPrefix(entity, table);
    const sharedKey = this.sharedKeyColumns(entity, table);

    const members = types.toReversed().flatMap((type) => membersOf(type).map((member) => ({ type, member })));
    if (!types.includes(root) && hierarchy.strategyOf(entity) === 'TPT') {
      const keyMembers = membersOf(root).filter(({ path }) => key.includes(path));
      members.unshift(...keyMembers.map((member) => ({ type: root, member })));
    }

    const columns = new Map<string, Column>();
    for (const { type, member } of members) {
      const { path, settings, clrType } = member;
      const override = overrides?.get(path);
      const inKey = key.includes(path);
      const elsewhere = !main || entity.fragments.some((fragment) => fragment.overrides.has(path));
      if (elsewhere && !inKey && !override) continue;

      const storeType = settings.string('columnType') ?? (member.json ? this.jsonType : null);
      const required = settings.flag('required') ?? !allowsNull(clrType, storeType);
      // Only the table where a key starts generates its values.
      const copiedKey = inKey && (!main || !types.includes(type) || sharedKey !== null);
      const facets = Object.entries({ ...facetsOf(member), ...override?.facets('columnName') });
      columns.set(path, {
        name:
          override?.string('columnName') ??
          settings.string(member.json ? 'json' : 'columnName') ??
          sharedKey?.[key.indexOf(path)] ??
          hierarchy.truncate(prefix + path.replaceAll('.', '_')),
        type: storeType,
        nullable: !inKey && (!required || optional || member.inOptionalComplex),
        clrType: clrType.replace(/\?$/, ''),
        properties: [`${type.name}.${path}`],
        facets: Object.fromEntries(
          copiedKey ? facets.filter(([name]) => !/^(identity|valueGenerated)/.test(name)) : facets,
        ),
      });
    }
    return { entity, table, main, types, columns };
  }

  /** `Home_` for an entity that its owner holds as `Home` in the same table. */
  private ownerPrefix({ ownership }: Entity, table: TableName): string {
    if (!ownership || !this.hierarchy.isStoredIn(ownership.owner, table)) return '';
    return `${this.ownerPrefix(ownership.owner, table)}${ownership.navigation}_`;
  }

  /** The key columns of the entity whose row this one shares. */
  private sharedKeyColumns(entity: Entity, table: TableName): string[] | null {
    const principal = this.hierarchy.rowPrincipalsOf(entity, table)[0]?.principal;
    const mapping = principal && this.mappingIn(principal, table);
    return mapping ? this.columnNames(mapping, this.hierarchy.keyOf(principal)) : null;
  }
}
