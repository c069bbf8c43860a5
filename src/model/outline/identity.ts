/** What a snapshot's statement is about, and where EF Core's generator puts it. */
import { stringOf, stringsOf } from '../csharp/syntax.js';
import type { Call, Chain } from '../snapshot/chains.js';
import type { Order, Part } from './part.js';

export type Identity = Pick<Part, 'key' | 'kind' | 'order' | 'declares' | 'needs'>;

/** The entity, owned type or complex type that a statement is in. */
export interface Scope {
  readonly owner: string;
  readonly primaryKey: readonly string[];
}

const KINDS: Readonly<Record<string, string>> = {
  PrimitiveCollection: 'Property',
  ComplexCollection: 'ComplexProperty',
  OwnsOne: 'Owns',
  OwnsMany: 'Owns',
};

const RANKS = [
  'IsRequired',
  'HasBaseType',
  'HasComment',
  'HasTrigger',
  'HasCheckConstraint',
  'ExcludeFromMigrations',
  'Property',
  'ComplexProperty',
  'HasKey',
  'HasAlternateKey',
  'HasIndex',
  'ToTable',
  'SplitToTable',
  'ToView',
  'SplitToView',
  'ToFunction',
  'ToSqlQuery',
  'HasDiscriminator',
  '(other)',
  'HasOne',
  'Owns',
  'Navigation',
  'HasData',
];

/** Calls that a builder gets once for each name. Any other is a setting, which it gets once. */
const NAMED = /^(ComplexProperty|SplitTo\w+|HasTrigger|HasCheckConstraint|Has\w*Annotation)$/;

const callIn = (chain: Chain, ...methods: string[]): Call | undefined =>
  chain.find(({ method }) => methods.includes(method));

/** EF Core sorts lists of properties by their length first. */
const listOrder = (names: readonly string[]): Order => [names.length, ...names];

export function propertyOrder(name: string, { primaryKey }: Scope): Order {
  return [primaryKey.includes(name) ? primaryKey.indexOf(name) : name];
}

export function primaryKeyOf(body: readonly Chain[]): string[] {
  return stringsOf(body.find(([{ method }]) => method === 'HasKey')?.[0].args ?? []);
}

function relationshipOf(chain: Chain): {
  properties: string[];
  principalKey: string[];
  inverse: string | null;
} {
  // A one-to-one relationship names the entity before its properties.
  const names = (method: string): string[] =>
    stringsOf(callIn(chain, method)?.args ?? []).slice(callIn(chain, 'WithOne') ? 1 : 0);
  return {
    properties: names('HasForeignKey'),
    principalKey: names('HasPrincipalKey'),
    inverse: stringOf(callIn(chain, 'WithMany', 'WithOne')?.args[0]),
  };
}

export function identifyMember(chain: Chain, scope: Scope): Identity {
  const [{ method, args, body }] = chain;
  const kind = KINDS[method] ?? method;
  const names = stringsOf(args);
  const [first = '', second] = names;
  const properties = (list: readonly string[]): string[] => list.map((name) => `${scope.owner}.${name}`);
  const identity = (name: string, order: Order, more: Partial<Identity> = {}): Identity => {
    const ranked = kind === 'WithOwner' ? 'HasOne' : RANKS.includes(kind) ? kind : '(other)';
    const key = `${kind} ${name}`.trim();
    return { key, kind, order: [RANKS.indexOf(ranked), ...order], declares: [], needs: [], ...more };
  };
  switch (kind) {
    case 'Property':
      return identity(first, propertyOrder(first, scope), { declares: properties([first]) });
    case 'HasKey':
      return identity('', [], { needs: properties(names) });
    case 'HasAlternateKey':
    case 'HasIndex': {
      const name = args[0]?.kind === 'array' ? stringOf(args[1]) : null;
      const needs = properties(name === null ? names : names.slice(0, -1));
      return identity(name ?? `(${names.join(', ')})`, name === null ? listOrder(names) : [name], { needs });
    }
    case 'HasBaseType':
      return identity('', [], { needs: [first] });
    case 'HasOne':
    case 'WithOwner': {
      const { properties: own, principalKey, inverse } = relationshipOf(chain);
      const [principal, navigation] = kind === 'HasOne' ? [first, second] : ['', names[0]];
      return identity(`${principal} (${own.join(', ')})`, [...listOrder(own), principal], {
        declares: [`${scope.owner}>${navigation ?? ''}`, `${principal}>${inverse ?? ''}`],
        needs: [principal, ...properties(own), ...principalKey.map((name) => `${principal}.${name}`)],
      });
    }
    case 'Owns': {
      const link = body.find(([call]) => call.method === 'WithOwner');
      const order = [...listOrder(link ? relationshipOf(link).properties : []), first, second ?? ''];
      return identity(second ?? '', order, { declares: [`${scope.owner}>${second ?? ''}`] });
    }
    case 'ToTable':
      // A temporal table's settings are in a second call, which names no table.
      return identity(args.length === 0 && body[0]?.[0].method === 'IsTemporal' ? 'temporal' : '', [
        args.length === 0 ? 1 : 0,
      ]);
    case 'Navigation':
      return identity(first, [first], { needs: [`${scope.owner}>${first}`] });
    default:
      return NAMED.test(kind) ? identity(first, [kind, first]) : identity('', [kind]);
  }
}

/** The blocks in which an entity appears, in the order of their sections in the file. */
const SECTIONS = ['Entity', 'Relationships', 'Navigations'];

/** Identifies the statements of the model method. */
export function identifyTopLevel(chains: readonly Chain[]): Identity[] {
  const baseTypes = new Map<string, string | null>();
  const kinds = chains.map(([{ method, args, body }]) => {
    const name = stringOf(args[0]);
    if (method !== 'Entity' || name === null) return method;
    if (baseTypes.has(name))
      return body.every(([call]) => call.method === 'Navigation') ? 'Navigations' : 'Relationships';
    baseTypes.set(name, stringOf(body.find(([call]) => call.method === 'HasBaseType')?.[0].args[0]));
    return 'Entity';
  });
  /** Roots come first, then each generation in the order of its parents. */
  const lineage = (name: string): string[] => {
    const names = [name];
    for (let base = baseTypes.get(name); base && !names.includes(base); base = baseTypes.get(base))
      names.unshift(base);
    return names;
  };

  return chains.map(([{ args, provider }], at): Identity => {
    const kind = kinds[at] ?? '';
    const names = args.flatMap((arg) => stringOf(arg) ?? []);
    const [name = ''] = names;
    const plain = { kind, declares: [], needs: [] };
    if (SECTIONS.includes(kind)) {
      const order = [3 + SECTIONS.indexOf(kind), ...listOrder(lineage(name))];
      return { ...plain, key: `${kind} ${name}`, order, [kind === 'Entity' ? 'declares' : 'needs']: [name] };
    }
    if (kind === 'HasSequence') return { ...plain, key: `${kind} ${names.join('.')}`, order: [2, ...names] };
    if (provider === null) return { ...plain, kind: 'Settings', key: 'Settings', order: [0] };
    const key = /^Has(Postgres|Collation)/.test(kind) ? `${kind} ${names.join('.')}` : kind;
    return { ...plain, kind: 'ProviderSetting', key, order: [1, key] };
  });
}
