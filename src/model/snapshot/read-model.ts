import { getOrAdd, unique } from '../../base/collections.js';
import { compareText } from '../../base/text.js';
import { dialectOf } from '../../sql/providers.js';
import { stringOf } from '../csharp/syntax.js';
import { HEADER_BYTES, providerOfSnapshot } from '../header.js';
import { tableKey } from '../model.js';
import type { Model, Sequence } from '../model.js';
import { sharedOf } from './block-cache.js';
import type { BlockCache, SharedReadings } from './block-cache.js';
import { readChains } from './blocks.js';
import type { Chain } from './chains.js';
import { ColumnMapper } from './columns.js';
import { readEntity } from './entities.js';
import type { Entity, Structure } from './entities.js';
import { Hierarchy } from './hierarchy.js';
import { Settings } from './settings.js';
import { TableBuilder } from './tables.js';

/** Every builder's settings within a structure, by a path that names it for the user. */
function settingsWithin(structure: Structure, path: string): [string, Settings][] {
  return [
    [path, structure.settings],
    ...[...structure.properties].map(([name, { settings }]): [string, Settings] => [
      `${path}.${name}`,
      settings,
    ]),
    ...[...structure.complexProperties].flatMap(([name, complex]) =>
      settingsWithin(complex, `${path}.${name}`),
    ),
  ];
}

function settingsOfEntity(entity: Entity): [string, Settings][] {
  const lists = [entity.primaryKey, ...entity.alternateKeys.values(), ...entity.indexes.values()];
  return [
    ...settingsWithin(entity, entity.name),
    ...[...entity.navigations].map(([name, settings]): [string, Settings] => [
      `${entity.name}.${name}`,
      settings,
    ]),
    ...[...lists, ...entity.relationships].flatMap((part): [string, Settings][] =>
      part ? [[`${entity.name}(${part.properties.join(', ')})`, part.settings]] : [],
    ),
    ...[...entity.checks].map(([name, { settings }]): [string, Settings] => [
      `${entity.name}.${name}`,
      settings,
    ]),
  ];
}

type SequenceDraft = Omit<Sequence, 'facets'> & { readonly settings: Settings };

function readSequences(chains: readonly Chain[], defaultSchema: string | null): SequenceDraft[] {
  const found = new Map<string, SequenceDraft>();
  for (const [head, ...rest] of chains) {
    const name = { schema: stringOf(head.args[1]) ?? defaultSchema, name: stringOf(head.args[0]) ?? '' };
    const clrType = head.typeArguments[0] ?? 'long';
    getOrAdd(found, tableKey(name), () => ({ ...name, clrType, settings: new Settings() })).settings.apply([
      ...head.body.flat(),
      ...rest,
    ]);
  }
  return [...found.values()];
}

/** Before EF Core 5 a sequence was one annotation: `'name', 'schema', 'start', 'step', 'min', 'max', 'type', 'cyclic'`. */
function sequenceOfAnnotation(serialized: string, defaultSchema: string | null): Sequence {
  const fields = [...serialized.matchAll(/'((?:[^']|'')*)'/g)].map(([, field = '']) =>
    field.replaceAll("''", "'"),
  );
  const [name = '', schema, startsAt, incrementsBy, min, max, type = '', cyclic] = fields;
  const facets = Object.entries({
    cyclic: cyclic === 'True' && 'true',
    incrementsBy: incrementsBy !== '1' && incrementsBy,
    max,
    min,
    startsAt: startsAt !== '1' && startsAt,
  }).flatMap(([facet, value]) => (value ? [[facet, value] as const] : []));
  const clrTypes: Record<string, string> = { Int32: 'int', Int16: 'short', Byte: 'byte', Decimal: 'decimal' };
  return {
    schema: schema || defaultSchema,
    name,
    clrType: clrTypes[type] ?? 'long',
    facets: Object.fromEntries(facets),
  };
}

/** Owned types come after all the others, where the file declares them. */
function entitiesOf(
  blocks: ReadonlyMap<string, readonly Chain[]>,
  shared: SharedReadings,
): Map<string, Entity> {
  const families = [...blocks].map(([name, chains]) =>
    getOrAdd(shared.entities, chains.map((chain) => shared.numberOf(chain)).join(), () => {
      const family = new Map<string, Entity>();
      for (const chain of chains) readEntity(family, name, chain);
      return [...family.values()];
    }),
  );
  const entities = new Map<string, Entity>();
  for (const [entity] of families) if (entity) entities.set(entity.name, entity);
  for (const family of families) for (const entity of family) entities.set(entity.name, entity);
  return entities;
}

const unknownSettings = new WeakMap<Entity, [string, Settings][]>();

/** The builders of an entity that have calls which we do not know. */
function unknownIn(entity: Entity): [string, Settings][] {
  const found =
    unknownSettings.get(entity) ?? settingsOfEntity(entity).filter(([, { unknown }]) => unknown.length > 0);
  unknownSettings.set(entity, found);
  return found;
}

export interface ReadModelOptions {
  /** Names the text in errors and warnings. */
  readonly file?: string;
  /** Pass the same empty Map to many calls, and entity blocks that they share are parsed once. */
  readonly cache?: BlockCache;
}

/** Reads the text of a model snapshot or a Designer. Throws an `EfcoreError` when it cannot. */
export async function readModel(text: string, options: ReadModelOptions = {}): Promise<Model> {
  const { file = 'snapshot', cache = new Map<string, Chain | null>() } = options;
  const shared = sharedOf(cache);
  const blocks = new Map<string, Chain[]>();
  const settings = new Settings();
  const sequenceChains: Chain[] = [];
  for (const chain of await readChains(text.replace(/^\uFEFF/, ''), file, cache)) {
    const { method, args } = chain[0];
    const name = stringOf(args[0]);
    if (method === 'Entity' && name !== null) getOrAdd(blocks, name, () => []).push(chain);
    else if (method === 'HasSequence' && name !== null) sequenceChains.push(chain);
    else settings.apply(chain);
  }

  const entities = entitiesOf(blocks, shared);
  const productVersion = settings.string('productVersion');
  const defaultSchema = settings.string('defaultSchema');
  const hierarchy = new Hierarchy(entities, {
    defaultSchema,
    maxIdentifierLength: Number(settings.text('maxIdentifierLength') ?? Infinity),
    ownedAreRequired: /^[12]\./.test(productVersion ?? ''),
  });
  const provider = providerOfSnapshot(text.slice(0, HEADER_BYTES));
  const mapper = new ColumnMapper(hierarchy, provider && dialectOf(provider).jsonType, shared);
  const warnings: string[] = [];
  const tables = new TableBuilder(hierarchy, mapper, shared, (message) => warnings.push(message)).build();

  const facets = new Map(
    Object.entries(settings.facets('productVersion', 'maxIdentifierLength', 'defaultSchema')),
  );
  const drafts = readSequences(sequenceChains, defaultSchema);
  const sequences = drafts.map(({ settings: own, ...sequence }): Sequence => ({
    ...sequence,
    facets: own.facets(),
  }));
  for (const name of [...facets.keys()].filter((facet) => facet.startsWith('Relational:Sequence:'))) {
    sequences.push(sequenceOfAnnotation(settings.string(name) ?? '', defaultSchema));
    facets.delete(name);
  }

  const builders: [string, Settings][] = [
    ['the model', settings],
    ...drafts.map((draft): [string, Settings] => [draft.name, draft.settings]),
    ...[...entities.values()].flatMap(unknownIn),
  ];
  for (const [path, builder] of builders.filter(([, { unknown }]) => unknown.length > 0)) {
    for (const method of unique(builder.unknown)) {
      warnings.push(`Unknown call ${method} on ${path}: it is compared as text.`);
      // Also kept here, because its builder (a view, a JSON member, a navigation) may belong to no table.
      if (builder !== settings) facets.set(`${method} on ${path}`, builder.text(method) ?? '');
    }
  }
  for (const { name, baseType } of entities.values()) {
    if (baseType !== null && !entities.has(baseType)) {
      warnings.push(`${name} derives from ${baseType}, which the file does not declare.`);
    }
  }

  return {
    productVersion,
    defaultSchema,
    ...tables,
    sequences: sequences.sort((a, b) => compareText(tableKey(a), tableKey(b))),
    facets: Object.fromEntries(facets),
    warnings: unique(warnings),
  };
}
