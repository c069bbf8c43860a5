import { getOrAdd, groupBy, sameItems } from '../../base/collections.js';
import { lastSegment } from '../../base/text.js';
import type { TableName } from '../../sql/names.js';
import { tableKey } from '../model.js';
import type { Entity, Relationship } from './entities.js';

export type Strategy = 'TPH' | 'TPT' | 'TPC';

/** What holds for the whole snapshot. */
export interface Conventions {
  readonly defaultSchema: string | null;
  readonly maxIdentifierLength: number;
  /** Up to EF Core 2 an owned entity was always present, so its required properties were NOT NULL. */
  readonly ownedAreRequired: boolean;
}

/** Answers which entity inherits from, owns or shares a table with which. */
export class Hierarchy {
  private readonly lineages = new Map<Entity, readonly Entity[]>();
  private readonly tables = new Map<Entity, TableName | null>();
  private readonly families: Map<Entity, Entity[]>;

  constructor(
    readonly entities: ReadonlyMap<string, Entity>,
    readonly conventions: Conventions,
  ) {
    this.families = groupBy(entities.values(), (entity) => this.rootOf(entity));
  }

  truncate(name: string): string {
    const limit = this.conventions.maxIdentifierLength;
    return name.length <= limit ? name : `${name.slice(0, limit - 1)}~`;
  }

  /** The entity, then its base types up to the root. */
  lineageOf(entity: Entity): readonly Entity[] {
    return getOrAdd(this.lineages, entity, () => {
      const lineage: Entity[] = [];
      let next: Entity | undefined = entity;
      for (; next && !lineage.includes(next); next = this.entities.get(next.baseType ?? ''))
        lineage.push(next);
      return lineage;
    });
  }

  rootOf(entity: Entity): Entity {
    return this.lineageOf(entity).at(-1) ?? entity;
  }

  derivedFrom(entity: Entity): Entity[] {
    const family = this.families.get(this.rootOf(entity)) ?? [];
    return family.filter((other) => other !== entity && this.lineageOf(other).includes(entity));
  }

  strategyOf(entity: Entity): Strategy {
    const root = this.rootOf(entity);
    const declared = root.settings.text('strategy')?.replaceAll('"', '').toUpperCase();
    if (declared === 'TPC' || declared === 'TPT' || declared === 'TPH') return declared;
    // EF Core 2 wrote a table name for derived types even though they shared the root's table.
    if (root.discriminator) return 'TPH';
    const named = this.derivedFrom(root).some(({ table }) => table.name && table.name !== root.table.name);
    return named ? 'TPT' : 'TPH';
  }

  /** Whether the entity is stored in a JSON column, its own or an owner's. */
  isJson(entity: Entity): boolean {
    return entity.ownership !== null && (entity.settings.has('json') || this.isJson(entity.ownership.owner));
  }

  tableOf(entity: Entity): TableName | null {
    return getOrAdd(this.tables, entity, () => {
      const root = this.rootOf(entity);
      if (root !== entity && this.strategyOf(entity) === 'TPH' && this.rootOf(root) === root) {
        return this.tableOf(root);
      }
      const owner = entity.ownership && this.tableOf(entity.ownership.owner);
      const { name: declared } = entity.table;
      if (declared === null || (declared === undefined && entity.readOnly)) return null;
      if (declared === undefined && entity.ownership && (!entity.ownership.many || this.isJson(entity))) {
        return owner;
      }
      return {
        schema: entity.table.schema ?? owner?.schema ?? this.conventions.defaultSchema,
        name: declared ?? lastSegment(entity.typeName).replace(/.*\+/, ''),
      };
    });
  }

  /** The entity that a relationship points at. */
  principalOf(entity: Entity, { principal }: Relationship): Entity | undefined {
    const owner = entity.ownership?.owner;
    if (principal === null) return owner;
    // EF Core 2 named an owner that is itself owned by its type alone.
    return this.entities.get(principal) ?? (owner?.typeName === principal ? owner : undefined);
  }

  isOwnership(entity: Entity, relationship: Relationship): boolean {
    return (
      entity.ownership !== null &&
      (relationship.principal === null ||
        (relationship.inverse === entity.ownership.navigation &&
          this.principalOf(entity, relationship) === entity.ownership.owner))
    );
  }

  keyOf(entity: Entity): readonly string[] {
    // EF Core 2 left out the key of an owned type when it was the link to its owner.
    return (
      this.rootOf(entity).primaryKey?.properties ??
      entity.relationships.find((relationship) => this.isOwnership(entity, relationship))?.properties ??
      []
    );
  }

  /** The entities with which this one shares a row of `table`, and whether each row must hold this one too. */
  rowPrincipalsOf(entity: Entity, table: TableName): { principal: Entity; required: boolean }[] {
    const root = this.rootOf(entity);
    return root.relationships.flatMap((relationship) => {
      const principal = this.principalOf(root, relationship);
      if (!principal || this.rootOf(principal) === root) return [];
      if (!sameItems(relationship.properties, this.keyOf(root)) || !this.isStoredIn(principal, table))
        return [];
      const owned = this.isOwnership(root, relationship);
      const navigation = owned ? root.ownership?.navigation : relationship.inverse;
      const required = principal.navigations.get(navigation ?? '')?.flag('required') ?? false;
      return [{ principal, required: required || (owned && this.conventions.ownedAreRequired) }];
    });
  }

  isStoredIn(entity: Entity, table: TableName): boolean {
    return [this.tableOf(entity), ...this.fragmentsOf(entity)].some(
      (candidate) => candidate !== null && tableKey(candidate) === tableKey(table),
    );
  }

  /** The further tables of an entity that is split over several. */
  fragmentsOf(entity: Entity): TableName[] {
    return entity.fragments.map(({ name, schema }) => ({
      name: name ?? '',
      schema: schema ?? this.conventions.defaultSchema,
    }));
  }

  /** Whether a row of `table` can exist without this entity, which makes all its own columns nullable. */
  isOptionalIn(entity: Entity, table: TableName, seen: readonly Entity[] = []): boolean {
    if (seen.includes(entity)) return true;
    if (entity.baseType !== null && this.strategyOf(entity) === 'TPH') return true;
    const links = this.rowPrincipalsOf(entity, table);
    return (
      links.length > 0 &&
      links.every(
        ({ principal, required }) => !required || this.isOptionalIn(principal, table, [...seen, entity]),
      )
    );
  }
}
