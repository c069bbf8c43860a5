import { nameOfId } from '../analysis/chain.js';
import type { Change } from '../analysis/changes.js';
import { classNameOf, formatName, isMeaningless, parseName, pascalCase } from '../analysis/naming.js';
import type { NameParts } from '../analysis/naming.js';
import { isPresent, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { sameText } from '../base/text.js';
import { isActive } from '../branches/git-history.js';
import type { DbContext } from '../workspace/context.js';
import { providerFamilyOf } from '../workspace/family.js';
import type { Family } from '../workspace/family.js';
import { parseJson, valueIn } from '../workspace/json.js';
import { migrationsOnDisk } from '../workspace/migrations.js';
import { versionOf } from '../workspace/version.js';
import type { Workspace } from '../workspace/workspace.js';
import type { BranchMigrations } from './branch-migrations.js';

/** What a new name must fit in with. */
export interface Namespace {
  readonly workspace: Workspace;
  readonly context: DbContext;
  readonly family: Family;
  /** What stands for `{context}`: the context's type, or its family's in a name that all members get. */
  readonly type: string;
  readonly branch: string;
  /** The names that are in use here and on every active branch, less those that are being replaced. */
  readonly taken: readonly string[];
}

/** What it takes to read a name. */
type Naming = Pick<Namespace, 'workspace' | 'family'>;

export async function namespaceOf(
  workspace: Workspace,
  context: DbContext,
  onBranch: BranchMigrations | null,
  replaced: readonly string[],
): Promise<Namespace> {
  const ids = new Set<string>();
  // Contexts that share a folder share a C# namespace.
  for (const other of workspace.contexts.filter(
    ({ migrationsFolder }) => migrationsFolder === context.migrationsFolder,
  ))
    for (const { id } of await migrationsOnDisk(workspace.root, other)) ids.add(id);
  if (onBranch) {
    const { history, timeline } = onBranch;
    const active = history.branches.filter((branch) =>
      isActive(history, branch, workspace.config.crossBranch.activeDays),
    );
    for (const branch of active)
      for (const id of (await timeline.stateOf(branch)).migrations.keys()) ids.add(id);
    for (const id of (await timeline.publishedMigrations()).keys()) ids.add(id);
  }
  return {
    workspace,
    context,
    family: providerFamilyOf(workspace, context),
    type: context.type,
    branch: onBranch?.branch.name ?? '',
    taken: [...ids].filter((id) => !replaced.includes(id)).map(nameOfId),
  };
}

/** What one name for several members of a family must fit in with. */
export function jointNamespace(spaces: readonly Namespace[], { type }: Family): Namespace {
  return spaces
    .map((space) => ({ ...space, type }))
    .reduce((joint, { taken }) => ({ ...joint, taken: unique([...joint.taken, ...taken]) }));
}

/** The parts of a name that follows the pattern, with the type of the family or of any member. */
export function partsOfName(name: string, { workspace, family }: Naming): Partial<NameParts> | null {
  const parts = [family, ...family.members].map(({ type }) =>
    parseName(workspace.config.naming.pattern, name, type),
  );
  return parts.find(isPresent) ?? null;
}

/** Whether a name says which member it was written for, and so suits no other. */
export function isNamedForMember(name: string, space: Namespace): boolean {
  const { workspace, family } = space;
  return partsOfName(name, space) !== null && !parseName(workspace.config.naming.pattern, name, family.type);
}

/** Why EF Core, the compiler or a file system would refuse a name, or null. */
export function faultOfName(name: string, { taken, family }: Namespace): string | null {
  const className = classNameOf(name);
  if (
    !/^[\p{L}\p{N}_.-]+$/u.test(name) ||
    !/\p{L}/u.test(name) ||
    /\.(Designer|cs)?$|ModelSnapshot$/i.test(name)
  )
    return 'a name is made of letters, digits, _, - and inner dots';
  // The history table's column holds 150 characters, 15 of which go to the time.
  if (name.length > 135) return 'it is longer than 135 characters';
  if (
    /^(migration|up|down)$/i.test(className) ||
    [family, ...family.members].some((other) => other.name === className)
  )
    return `${className} cannot be a migration's class`;
  const rival = taken.find((other) => sameText(classNameOf(other), className));
  return rival === undefined ? null : `its class, ${className}, is also that of ${rival}`;
}

export function checkedName(name: string, space: Namespace, option: string): string {
  const fault = faultOfName(name, space);
  if (fault === null) return name;
  throw new EfcoreError(
    'bad-name',
    `A migration cannot be called ${name}: ${fault}.`,
    `Give another with ${option}.`,
  );
}

export function checkedDescription(text: string, { config }: Workspace): string {
  const description = pascalCase(text);
  if (description !== '' && !(config.rules.requireDescription && isMeaningless(description)))
    return description;
  throw new EfcoreError(
    'bad-name',
    `"${text}" does not say what the migration does.`,
    'Name the change, as in: --description "add user roles"',
  );
}

/** The description in an existing migration's name. */
export function descriptionOf(id: string, space: Naming): string {
  return partsOfName(nameOfId(id), space)?.description ?? pascalCase(nameOfId(id));
}

/** `previous` is the name that it replaces, whose sequence it keeps while no other has that, and its family's type. */
export async function nameByPattern(
  space: Namespace,
  description: string,
  previous?: string,
): Promise<NameParts & { name: string }> {
  const { workspace, context, family, branch, taken } = space;
  const { naming, branches } = workspace.config;
  const version = await versionOf(workspace, context);
  const sequenceOf = (name: string): number => {
    const parts = partsOfName(name, space);
    return parts && (parts.version ?? version) === version ? Number(parts.sequence ?? 0) : 0;
  };
  const type = parseName(naming.pattern, previous ?? '', family.type) ? family.type : space.type;
  const kind = (['feature', 'hotfix', 'release'] as const).find((key) => branch.startsWith(branches[key]));
  const [used, own] = [taken.map(sequenceOf), sequenceOf(previous ?? '')];
  const first = own > 0 && !used.includes(own) ? own : used.reduce((a, b) => Math.max(a, b), 0) + 1;
  for (let sequence = first; ; sequence++) {
    const parts = {
      context: type,
      version,
      description,
      sequence: String(sequence).padStart(3, '0'),
      branchtype: kind ?? (pascalCase(branch.split('/')[0] ?? '').toLowerCase() || 'none'),
      branch: (kind ? branch.slice(branches[kind].length) : branch) || 'none',
    };
    const name = formatName(naming.pattern, parts);
    // Dots are dropped from the class, so another version's name may stand in the way.
    if (faultOfName(name, space) === null || sequence > first + 20)
      return { ...parts, name: checkedName(name, space, '--description or --name') };
  }
}

/** The name that the configured MCP tool gives, or why it is not used. */
export async function nameByMcp(
  space: Namespace,
  { context, description, version, sequence }: NameParts,
  changes: readonly Change[],
): Promise<{ name: string } | { why: string }> {
  const { workspace, branch } = space;
  const { mcpTool } = workspace.config.naming;
  if (mcpTool === undefined) return { why: 'naming.mcpTool is not set' };
  const { callMcpTool } = await import('../workspace/mcp-servers.js');
  const answer = await callMcpTool(workspace, mcpTool, {
    description,
    context,
    version,
    sequence,
    branch,
    changes,
  });
  if ('why' in answer) return answer;
  const text = answer.text.trim();
  const data = answer.structured ?? (text.startsWith('{') ? parseJson(text, mcpTool) : undefined);
  const given = ['name', 'migrationName', 'suggestedName']
    .map((key) => valueIn(data, key))
    .find((value) => typeof value === 'string');
  const name = nameOfId(given ?? text);
  const fault = faultOfName(name, space);
  return fault === null ? { name } : { why: `${mcpTool} answered "${name.slice(0, 80)}", and ${fault}` };
}
