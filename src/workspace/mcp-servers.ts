/** Calls a tool of an MCP server that the workspace's .mcp.json defines. */
import { join } from 'node:path';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import { messageOf } from '../base/errors.js';
import { joinPath } from '../base/paths.js';
import { redact } from '../base/secrets.js';
import { textReader } from './files.js';
import { isJsonObject, parseJsonObject, valueIn } from './json.js';
import type { Location } from './location.js';

const PATIENCE_MS = 30_000;

/** `${NAME}` and `${NAME:-default}`, as that file's other readers have them. */
function expanded(value: unknown): string {
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
  return text.replace(
    /\$\{(\w+)(?::-([^}]*))?\}/g,
    (_, name: string, fallback?: string) => process.env[name] ?? fallback ?? '',
  );
}

function expandedRecord(value: unknown): Record<string, string> {
  return Object.fromEntries(
    Object.entries(isJsonObject(value) ? value : {}).map(([key, inner]) => [key, expanded(inner)]),
  );
}

async function transportOf(server: unknown, cwd: string): Promise<Transport> {
  const [command, args, url] = ['command', 'args', 'url'].map((key) => valueIn(server, key));
  if (command === undefined) {
    const { StreamableHTTPClientTransport } =
      await import('@modelcontextprotocol/sdk/client/streamableHttp.js');
    return new StreamableHTTPClientTransport(new URL(expanded(url)), {
      requestInit: { headers: expandedRecord(valueIn(server, 'headers')) },
    });
  }
  const { StdioClientTransport } = await import('@modelcontextprotocol/sdk/client/stdio.js');
  return new StdioClientTransport({
    command: expanded(command),
    args: Array.isArray(args) ? args.map(expanded) : [],
    env: expandedRecord(valueIn(server, 'env')),
    cwd,
    stderr: 'ignore',
  });
}

/** `tool` is `mcp__<server>__<tool>`. Gives what the tool answered, or why there is no answer. */
export async function callMcpTool(
  { root, home }: Location,
  tool: string,
  args: Record<string, unknown>,
): Promise<{ structured: unknown; text: string } | { why: string }> {
  const [, serverName, name] = /^mcp__(.+?)__(.+)$/.exec(tool) ?? [];
  if (serverName === undefined || name === undefined)
    return { why: 'naming.mcpTool is not of the form mcp__<server>__<tool>' };
  const file =
    [joinPath(home, '.mcp.json'), '.mcp.json'].find((path) => textReader(root)(path) !== null) ?? '.mcp.json';
  const server = valueIn(
    valueIn(parseJsonObject(textReader(root)(file) ?? '', file), 'mcpServers'),
    serverName,
  );
  if (server === undefined) return { why: `${file} has no server ${serverName}` };

  const { Client } = await import('@modelcontextprotocol/sdk/client/index.js');
  const client = new Client({ name: 'efcore', version: '1' });
  try {
    await client.connect(await transportOf(server, join(root, file, '..')), { timeout: PATIENCE_MS });
    const result = await client.callTool({ name, arguments: args }, undefined, { timeout: PATIENCE_MS });
    const texts = (Array.isArray(result.content) ? result.content : []).map((item) => valueIn(item, 'text'));
    const text = texts.filter((item) => typeof item === 'string').join('\n');
    if (result.isError) throw new Error(text);
    return { structured: result.structuredContent, text };
  } catch (error) {
    return { why: `${tool} failed: ${redact(messageOf(error)).slice(0, 300)}` };
  } finally {
    await client.close();
  }
}
