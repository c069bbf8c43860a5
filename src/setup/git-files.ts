/** What `init` adds to .gitignore and .gitattributes. */
import { lineEndOf } from '../base/text.js';
import { linesOf } from '../git/git.js';

export function withIgnored(text: string, patterns: readonly string[]): string {
  const bare = (line: string): string => line.trim().replace(/^(\*\*)?\/|\/$/g, '');
  const present = new Set(linesOf(text).map(bare));
  const missing = patterns.filter((pattern) => !present.has(bare(pattern)));
  if (missing.length === 0) return text;
  const before = text === '' ? [] : [text.replace(/\r?\n$/, ''), ''];
  return [...before, '# efcore: backups and personal connection strings', ...missing, ''].join(
    lineEndOf(text),
  );
}

/** A line of the user's own for snapshots stays in force. */
export function withMergeDriver(text: string): string {
  if (/^[^#\n]*ModelSnapshot[^\n]*\s[-!]?merge\b/im.test(text)) return text;
  return [...(text === '' ? [] : [text.replace(/\r?\n$/, '')]), '*ModelSnapshot.cs merge=efcore', ''].join(
    lineEndOf(text),
  );
}
