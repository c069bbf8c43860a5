import { applyEdits, findNodeAtLocation, modify, parseTree } from 'jsonc-parser';
import type { JSONPath, Node } from 'jsonc-parser';
import { lineEndOf } from '../base/text.js';

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', offset - 1) + 1))?.[0] ?? '';
}

/**
 * Adds an entry after the last one of a container that spans lines. jsonc-parser would put it ahead of a comment
 * that closes the last entry's line, and lay that entry out anew.
 */
function append(text: string, container: Node, entry: string): string | null {
  const last = container.children?.at(-1);
  if (!last) return null;
  const end = last.offset + last.length;
  const rest = /^([ \t]*,)?[ \t]*(\/\/[^\r\n]*|\/\*.*?\*\/[ \t]*)?(?=\r?\n)/.exec(text.slice(end));
  if (!rest) return null;
  const lineEnd = lineEndOf(text) + indentAt(text, last.offset);
  const hadComma = rest[1] !== undefined;
  const added = lineEnd + entry.replaceAll('\n', lineEnd) + (hadComma ? ',' : '');
  return text.slice(0, end) + (hadComma ? '' : ',') + rest[0] + added + text.slice(end + rest[0].length);
}

/** Adds a key to an object, or an item to an array (-1 is its end). Comments and layout stay as they were. */
export function insertJson(text: string, path: JSONPath, value: unknown): string {
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const key = path.at(-1);
  const root = parseTree(text, [], { allowTrailingComma: true });
  const container = root && findNodeAtLocation(root, path.slice(0, -1));
  if (root && container && (key === -1 || (typeof key === 'string' && !findNodeAtLocation(root, path)))) {
    const entry = (key === -1 ? '' : `${JSON.stringify(key)}: `) + JSON.stringify(value, null, unit);
    const appended = append(text, container, entry);
    if (appended !== null) return appended;
  }
  const formattingOptions = {
    insertSpaces: !unit.includes('\t'),
    tabSize: unit.length,
    eol: lineEndOf(text),
  };
  return applyEdits(
    text,
    modify(text, path, value, { formattingOptions, isArrayInsertion: typeof key === 'number' }),
  );
}
