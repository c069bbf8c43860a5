import { isPresent, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import type { ChainReader } from '../branches/chain-reader.js';
import { fileOnDisk } from '../git/checkouts.js';
import { dialectOf } from '../sql/providers.js';
import { environmentOf, resolveConnection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { providerFamilyOf } from '../workspace/family.js';
import type { Workspace } from '../workspace/workspace.js';
import type { ContextFacts } from './rule.js';

/** Equal for contexts that the settings files send to one database. */
function databaseOf({ root }: Workspace, context: DbContext): string {
  const { provider, startupProject, connectionStringName } = context;
  try {
    const { value } = resolveConnection({
      root,
      context,
      option: undefined,
      environment: environmentOf(undefined, process.env),
      env: process.env,
    });
    if (value !== null)
      return JSON.stringify([provider, value, dialectOf(provider).isFile && startupProject.folder]);
  } catch (error) {
    if (!(error instanceof EfcoreError)) throw error;
  }
  // A name that the code does not give is only our default, which says nothing of the database.
  const isNamed = context.setup.some((code) => code.includes(connectionStringName));
  return JSON.stringify([provider, startupProject.folder, isNamed ? connectionStringName : context.type]);
}

export function contextFactsOf(workspace: Workspace, context: DbContext, chains: ChainReader): ContextFacts {
  const { name, type, provider, schema, historyTable, project, classProject } = context;
  const neighbours = workspace.contexts.filter(
    (other) =>
      other.qualifiedName !== context.qualifiedName &&
      other.provider === provider &&
      databaseOf(workspace, other) === databaseOf(workspace, context),
  );
  return {
    name,
    type,
    provider,
    schema,
    historyTable,
    familyType: providerFamilyOf(workspace, context).type,
    namePattern: workspace.config.naming.pattern,
    sources: unique([classProject, project].filter(isPresent)).flatMap(workspace.codeOf),
    neighbours: neighbours.map((other) => ({
      name: other.name,
      schema: other.schema,
      historyTable: other.historyTable,
      snapshot: chains.chainOf(
        other.snapshot === null ? null : fileOnDisk(workspace.root, other.snapshot),
        [],
      ).snapshot,
    })),
  };
}
