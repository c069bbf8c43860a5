import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { z } from 'zod';
import type { ZodRawShape } from 'zod';
import type { EfcoreError } from '../base/errors.js';
import { suggestMigration } from '../commands/suggest-migration.js';
import type { Host } from '../contract/host.js';
import { COMMANDS } from '../dispatch/commands.js';
import { FLAGS } from '../dispatch/flags.generated.js';
import { asEfcoreError } from '../dispatch/run-command.js';
import { jsonDocument } from '../report/document.js';

type Run = (options: object) => Promise<{ readonly result: object; readonly refusal?: EfcoreError }>;

/** The options that a client may give. None changes a file, or names another database than the workspace's own. */
const OPTIONS = {
  status: ['environment'],
  scan: ['target', 'branch', 'allBranches'],
  conflicts: ['target', 'branch'],
  lint: ['target', 'staged', 'all'],
  migration: ['target', 'description'],
} as const;

function schemaOf(command: keyof typeof OPTIONS): ZodRawShape {
  const allowed: readonly string[] = [...OPTIONS[command], 'context', 'project'];
  return Object.fromEntries(
    FLAGS[command].flags
      .filter(({ name }) => allowed.includes(name))
      .map(({ name, value, description }) => [
        name,
        (value === undefined ? z.boolean() : z.string()).optional().describe(description),
      ]),
  );
}

/** Serves the read-only tools on standard input and output, until the client closes them. */
export async function serve(version: string, host: Host): Promise<void> {
  const server = new McpServer({ name: 'efcore', version });
  const offer = (name: string, description: string, inputSchema: ZodRawShape, run: Run): void => {
    server.registerTool(
      name,
      { description, inputSchema, annotations: { readOnlyHint: true } },
      async (options) => {
        const { result, refusal = null } = await run(options).catch((error: unknown) => ({
          result: null,
          refusal: asEfcoreError(error),
        }));
        const text = jsonDocument(name, result, refusal);
        // A check that says no has done its job.
        return {
          content: [{ type: 'text', text }],
          structuredContent: JSON.parse(text) as Record<string, unknown>,
          isError: result === null || refusal?.exitCode === 2,
        };
      },
    );
  };
  offer(
    'suggest_migration',
    "Give the name for this branch's migration, by the workspace's pattern.",
    schemaOf('migration'),
    async (options) => ({
      result: await suggestMigration(options, host),
    }),
  );
  for (const name of ['status', 'scan', 'conflicts', 'lint'] as const)
    offer(name, FLAGS[name].description, schemaOf(name), (options) => COMMANDS[name](options, host));

  await server.connect(new StdioServerTransport());
  await new Promise((closed) => process.stdin.once('close', closed));
}
