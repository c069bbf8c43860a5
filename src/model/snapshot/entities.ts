import { getOrAdd } from '../../base/collections.js';
import { render, stringOf, stringsOf } from '../csharp/syntax.js';
import type { Argument } from '../csharp/syntax.js';
import { renderChain } from './chains.js';
import type { Call, Chain } from './chains.js';
import { Settings } from './settings.js';

export interface Property {
  clrType: string;
  readonly settings: Settings;
}

/** An entity or a complex type. */
export interface Structure {
  readonly properties: Map<string, Property>;
  readonly complexProperties: Map<string, Structure>;
  readonly settings: Settings;
}

/** A key or an index. */
export interface PropertyList {
  readonly properties: readonly string[];
  readonly modelName: string | null;
  readonly settings: Settings;
}

export interface Relationship {
  /** Null for the link to the owner. */
  readonly principal: string | null;
  unique: boolean;
  /** The principal's navigation to this entity. */
  inverse: string | null;
  properties: readonly string[];
  principalProperties: readonly string[] | null;
  readonly settings: Settings;
}

/** What `ToTable` or `SplitToTable` said. A name of `undefined` was left to convention; null means no table. */
export interface TableMapping {
  name: string | null | undefined;
  schema: string | null;
  readonly overrides: Map<string, Settings>;
}

/** An entity as the snapshot declares it, gathered from all its blocks. */
export interface Entity extends Structure {
  /** Unique in the model: an owned type is `Owner.Navigation#Type`. */
  readonly name: string;
  readonly typeName: string;
  readonly ownership: { readonly owner: Entity; readonly navigation: string; readonly many: boolean } | null;
  baseType: string | null;
  primaryKey: PropertyList | null;
  readonly alternateKeys: Map<string, PropertyList>;
  readonly indexes: Map<string, PropertyList>;
  readonly relationships: Relationship[];
  readonly navigations: Map<string, Settings>;
  readonly table: TableMapping;
  readonly fragments: TableMapping[];
  /** Mapped to a view, function or query, and so to no table unless one is named. */
  readOnly: boolean;
  readonly checks: Map<string, { readonly sql: string; readonly settings: Settings }>;
  discriminator: { property: string | null; value: string | null } | null;
  readonly seedRows: (readonly Argument[])[];
}

function newStructure(): Structure {
  return { properties: new Map(), complexProperties: new Map(), settings: new Settings() };
}

function newEntity(name: string, typeName: string, ownership: Entity['ownership']): Entity {
  return {
    ...newStructure(),
    name,
    typeName,
    ownership,
    baseType: null,
    primaryKey: null,
    alternateKeys: new Map(),
    indexes: new Map(),
    relationships: [],
    navigations: new Map(),
    table: { name: undefined, schema: null, overrides: new Map() },
    fragments: [],
    readOnly: false,
    checks: new Map(),
    discriminator: null,
    seedRows: [],
  };
}

/** Handles what entities and complex types have in common. False when the chain is something else. */
function readMember(structure: Structure, [head, ...rest]: Chain): boolean {
  const [name] = stringsOf(head.args);
  if (name === undefined) return false;
  if (head.method === 'Property' || head.method === 'PrimitiveCollection') {
    const property = getOrAdd(structure.properties, name, () => ({ clrType: '', settings: new Settings() }));
    const typeOf = head.args.length > 1 ? /^typeof\((.*)\)$/.exec(head.args.map(render)[0] ?? '')?.[1] : null;
    property.clrType = head.typeArguments[0] ?? typeOf ?? property.clrType;
    property.settings.apply(rest);
    return true;
  }
  if (head.method === 'ComplexProperty' || head.method === 'ComplexCollection') {
    const complex = getOrAdd(structure.complexProperties, name, newStructure);
    for (const chain of head.body) {
      if (!readMember(complex, chain) && chain[0].method !== 'HasDiscriminator')
        complex.settings.apply(chain);
    }
    complex.settings.apply(rest);
    return true;
  }
  return false;
}

function readPropertyList(lists: Map<string, PropertyList>, [head, ...rest]: Chain): void {
  const [first, second] = head.args;
  const modelName = first?.kind === 'array' ? stringOf(second) : null;
  const properties = stringsOf(first?.kind === 'array' ? [first] : head.args);
  const key = modelName ?? `\0${properties.join('\0')}`;
  getOrAdd(lists, key, () => ({ properties, modelName, settings: new Settings() })).settings.apply(rest);
}

function readRelationship(entity: Entity, [head, ...rest]: Chain): void {
  const relationship: Relationship = {
    principal: head.method === 'WithOwner' ? null : stringOf(head.args[0]),
    unique: false,
    inverse: null,
    properties: [],
    principalProperties: null,
    settings: new Settings(),
  };
  for (const call of rest) {
    // A one-to-one relationship names the entity before its properties.
    const names = stringsOf(call.args).slice(relationship.unique ? 1 : 0);
    if (call.method === 'WithOne' || call.method === 'WithMany') {
      relationship.unique = call.method === 'WithOne';
      relationship.inverse = stringOf(call.args[0]);
    } else if (call.method === 'HasForeignKey') relationship.properties = names;
    else if (call.method === 'HasPrincipalKey') relationship.principalProperties = names;
    else relationship.settings.apply([call]);
  }
  entity.relationships.push(relationship);
}

function readCheck(entity: Entity, [head, ...rest]: Chain): void {
  const [name = '', sql = ''] = stringsOf(head.args);
  entity.checks.set(name, { sql, settings: new Settings().apply([...head.body.flat(), ...rest]) });
}

function readTable(entity: Entity, mapping: TableMapping, call: Call): void {
  if (call.args.length > 0) {
    mapping.name = stringOf(call.args[0]);
    mapping.schema = stringOf(call.args[1]);
  }
  for (const chain of call.body) {
    const [head, ...rest] = chain;
    const name = stringOf(head.args[0]);
    if (head.method === 'Property' && name !== null) {
      getOrAdd(mapping.overrides, name, () => new Settings()).apply(rest);
    } else if (head.method === 'HasCheckConstraint') readCheck(entity, chain);
    else if (head.method === 'HasTrigger') entity.settings.keep('triggers', renderChain(chain));
    else entity.settings.apply(chain);
  }
}

function readEntityChain(entities: Map<string, Entity>, entity: Entity, chain: Chain): void {
  if (readMember(entity, chain)) return;
  const [head, ...rest] = chain;
  const [first = '', second = ''] = stringsOf(head.args);
  switch (head.method) {
    case 'HasKey':
      entity.primaryKey ??= { properties: stringsOf(head.args), modelName: null, settings: new Settings() };
      entity.primaryKey.settings.apply(rest);
      return;
    case 'HasAlternateKey': {
      readPropertyList(entity.alternateKeys, chain);
      return;
    }
    case 'HasIndex': {
      readPropertyList(entity.indexes, chain);
      return;
    }
    case 'HasOne':
    case 'WithOwner': {
      readRelationship(entity, chain);
      return;
    }
    case 'HasCheckConstraint': {
      readCheck(entity, chain);
      return;
    }
    case 'Navigation':
      getOrAdd(entity.navigations, first, () => new Settings()).apply(rest);
      return;
    case 'HasDiscriminator': {
      const value = rest.find((call) => call.method === 'HasValue')?.args[0];
      entity.discriminator = { property: first || null, value: value ? render(value) : null };
      entity.settings.apply(rest.filter((call) => !['HasValue', 'IsComplete'].includes(call.method)));
      return;
    }
    case 'OwnsOne':
    case 'OwnsMany': {
      const name = `${entity.name}.${second}#${first}`;
      const ownership = { owner: entity, navigation: second, many: head.method === 'OwnsMany' };
      const owned = getOrAdd(entities, name, () => newEntity(name, first, ownership));
      for (const inner of head.body) readEntityChain(entities, owned, inner);
      break;
    }
    case 'HasBaseType':
      entity.baseType = first || null;
      break;
    case 'ToTable':
      readTable(entity, entity.table, head);
      break;
    case 'SplitToTable': {
      const fragment: TableMapping = { name: undefined, schema: null, overrides: new Map() };
      readTable(entity, fragment, head);
      entity.fragments.push(fragment);
      break;
    }
    case 'ToView':
    case 'ToFunction':
    case 'ToSqlQuery':
    case 'SplitToView':
      entity.readOnly = true;
      break;
    case 'HasNoKey':
      break;
    case 'HasData':
      for (const row of head.args.flatMap((arg) => (arg.kind === 'array' ? arg.items : [arg]))) {
        if (row.kind === 'object') entity.seedRows.push(row.fields);
        else entity.settings.apply([{ ...head, args: [row] }]);
      }
      break;
    default:
      entity.settings.apply([head]);
  }
  const [next, ...others] = rest;
  if (next) readEntityChain(entities, entity, [next, ...others]);
}

/** Adds what one `modelBuilder.Entity("Name", b => ...)` statement declares. */
export function readEntity(
  entities: Map<string, Entity>,
  name: string,
  [head, next, ...others]: Chain,
): void {
  const entity = getOrAdd(entities, name, () => newEntity(name, name, null));
  for (const chain of head.body) readEntityChain(entities, entity, chain);
  if (next) readEntityChain(entities, entity, [next, ...others]);
}
