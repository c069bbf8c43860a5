import { unreadable } from '../../base/errors.js';
import { rejectConflictMarkers } from '../../base/text.js';
import { parseClasses, parseStatements } from '../csharp/parser.js';
import type { Method } from '../csharp/syntax.js';
import { chainsOf } from './chains.js';
import type { Chain } from './chains.js';

/**
 * Chains by the text of their entity block. Two versions of a snapshot share nearly all their blocks,
 * so a caller that reads many passes the same cache to each.
 */
export type BlockCache = Map<string, Chain | null>;

const BUILDER = 'modelBuilder';
const PLACEHOLDER = '__block';

/** A block as EF Core lays it out: it ends at the first `});` indented one level deeper than its start. */
const BLOCK = /^([ \t]*)modelBuilder\.Entity\([^\n]*\n(\1[ \t]*)\{[^]*?\n\2\}\);/gm;

export async function buildMethodOf(text: string, file: string): Promise<Method> {
  const methods = (await parseClasses(text, file)).flatMap((declaration) => declaration.methods);
  const method = methods.find(({ name }) => name === 'BuildModel' || name === 'BuildTargetModel');
  if (method) return method;
  throw unreadable(
    file,
    null,
    'it has no BuildModel or BuildTargetModel method, so it is no snapshot or Designer.',
    'Give a *ModelSnapshot.cs or *.Designer.cs file. If this is one, restore it from git.',
  );
}

async function chainOfBlock(block: string, cache: BlockCache): Promise<Chain | null> {
  const known = cache.get(block);
  if (known !== undefined) return known;
  // A copy, because a slice of a string keeps the whole file in memory.
  const text = Buffer.from(block, 'utf16le').toString('utf16le');
  const statements = await parseStatements(text);
  const chain = statements?.length === 1 ? (chainsOf(statements, BUILDER)[0] ?? null) : null;
  cache.set(text, chain);
  return chain;
}

/**
 * Parses the entity blocks apart from the rest. The pattern only proposes the cuts: unless the grammar finds
 * each block to be one statement, and each in its place in the method, the result is null.
 */
async function readInBlocks(text: string, file: string, cache: BlockCache): Promise<Chain[] | null> {
  const blocks: string[] = [];
  const outline = text.replace(
    BLOCK,
    (block) => `${BUILDER}.${PLACEHOLDER}(${blocks.push(block.trimStart())});`,
  );
  const method = blocks.length > 0 ? await buildMethodOf(outline, file).catch(() => null) : null;
  if (method?.parameters[0] !== BUILDER) return null;

  const chains: Chain[] = [];
  let next = 0;
  for (const chain of chainsOf(method.body, BUILDER)) {
    const resolved =
      chain[0].method === PLACEHOLDER ? await chainOfBlock(blocks[next++] ?? '', cache) : chain;
    if (!resolved) return null;
    chains.push(resolved);
  }
  return next === blocks.length ? chains : null;
}

/** The statements of a snapshot's or Designer's model method. */
export async function readChains(text: string, file: string, cache: BlockCache): Promise<Chain[]> {
  rejectConflictMarkers(text, file);
  const chains = await readInBlocks(text, file, cache);
  if (chains) return chains;
  const method = await buildMethodOf(text, file);
  return chainsOf(method.body, method.parameters[0] ?? BUILDER);
}
