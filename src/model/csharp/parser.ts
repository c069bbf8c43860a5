import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Node, Parser } from 'web-tree-sitter';
import { unreadable } from '../../base/errors.js';
import { rejectDeepNesting, rejectLargeFile } from '../../base/limits.js';
import { lineAt, rejectConflictMarkers } from '../../base/text.js';
import { classesOf, statementsOf } from './convert.js';
import { codeOnly } from './lexical.js';
import type { ClassDeclaration, Statement } from './syntax.js';

const GRAMMAR = 'tree-sitter-c_sharp.wasm';

let loading: Promise<Parser> | undefined;

async function load(): Promise<Parser> {
  const treeSitter = await import('web-tree-sitter');
  await treeSitter.Parser.init();
  // The build copies the grammar beside this file; its 87 MB package is needed only when running from source.
  const shipped = join(__dirname, GRAMMAR);
  const path = existsSync(shipped) ? shipped : require.resolve(`tree-sitter-c-sharp/${GRAMMAR}`);
  return new treeSitter.Parser().setLanguage(await treeSitter.Language.load(readFileSync(path)));
}

async function withTree<T>(text: string, read: (root: Node) => T): Promise<T> {
  const tree = (await (loading ??= load())).parse(text);
  if (!tree) throw new Error('The C# parser gave no result.');
  try {
    return read(tree.rootNode);
  } finally {
    tree.delete();
  }
}

/** An error node that runs to the end of the text is a file cut short, which is wrong where it ends. */
function errorLine(root: Node, text: string): number {
  let node = root;
  for (let next: Node | undefined = root; next; next = next.children.find((child) => child.hasError)) {
    node = next;
  }
  const end = text.trimEnd().length;
  return lineAt(text, node.endIndex >= end ? end : node.startIndex);
}

export async function parseClasses(source: string, file: string): Promise<ClassDeclaration[]> {
  // C# ends a line at a lone carriage return too, and the grammar does not.
  const text = source.replace(/\r(?!\n)/g, '\n');
  rejectConflictMarkers(text, file);
  rejectLargeFile(text.length, file);
  rejectDeepNesting(codeOnly(text), file);
  // The grammar wants a line end after a closing preprocessor directive.
  return withTree(`${text}\n`, (root) => {
    if (root.hasError) {
      throw unreadable(
        file,
        errorLine(root, text),
        'this is not valid C#, or the file is cut short.',
        'Fix the file, or restore it from git.',
      );
    }
    try {
      return classesOf(root);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw unreadable(file, null, 'the code is nested too deeply to read.', 'Restore the file from git.');
    }
  });
}

/** Parses loose statements. Null when they are not valid C#. */
export async function parseStatements(text: string): Promise<Statement[] | null> {
  return withTree(text, (root) => (root.hasError ? null : statementsOf(root)));
}
