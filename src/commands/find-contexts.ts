import { shownPath } from '../base/paths.js';
import type { Host } from '../contract/host.js';
import type { SelectionOptions } from '../contract/options.js';
import type { TableName } from '../sql/names.js';
import { summaryOf } from '../workspace/context.js';
import type { ContextSummary } from '../workspace/context.js';
import { selectContexts } from '../workspace/select-contexts.js';
import { openWorkspace } from '../workspace/workspace.js';

export interface FoundContext extends ContextSummary {
  readonly qualifiedName: string;
  readonly migrationsFolder: string;
  readonly schema: string | null;
  /** Null when the code computes it at run time. */
  readonly historyTable: TableName | null;
  readonly connectionStringName: string;
}

/** The workspace's contexts, as every command sees them. */
export async function findContexts(options: SelectionOptions = {}, host: Host = {}): Promise<FoundContext[]> {
  const workspace = await openWorkspace(host.cwd ?? process.cwd());
  return selectContexts(workspace, options, host).map((context) => {
    const { qualifiedName, migrationsFolder, schema, historyTable, connectionStringName } = context;
    return {
      ...summaryOf(context),
      qualifiedName,
      migrationsFolder: shownPath(migrationsFolder),
      schema,
      historyTable,
      connectionStringName,
    };
  });
}
