/** Bounds far above real use, past which a file is refused before any slow work on it. */
import { unreadable } from './errors.js';
import { lineAt } from './text.js';

export const MAX_FILE_BYTES = 64 * 1024 * 1024;
export const MAX_NESTING = 200;

export function rejectLargeFile(bytes: number, file: string): void {
  if (bytes <= MAX_FILE_BYTES) return;
  throw unreadable(
    file,
    null,
    `it is larger than ${MAX_FILE_BYTES / 1024 / 1024} MB, which is the most that efcore reads.`,
    'Check that this is the right file, or split it.',
  );
}

/** `signs` matches what opens a level, in its first group, or closes one. `code` has its literals and comments blanked. */
export function rejectDeepNesting(code: string, file: string, signs = /([([{])|[)\]}]/g): void {
  let depth = 0;
  for (const { 1: opening, index } of code.matchAll(signs)) {
    depth = Math.max(0, depth + (opening === undefined ? -1 : 1));
    if (depth > MAX_NESTING)
      throw unreadable(
        file,
        lineAt(code, index),
        `it is nested more than ${MAX_NESTING} levels deep, which is the most that efcore reads.`,
        'Fix the file, or restore it from git.',
      );
  }
}
