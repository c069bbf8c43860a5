import { closeSync, fstatSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, EfcoreError, messageOf, unreadable } from '../base/errors.js';
import { rejectLargeFile } from '../base/limits.js';
import { joinPath } from '../base/paths.js';
import { decode } from '../base/text.js';

/** Reads a file by its path from the repository root. Null when there is none. */
export type ReadText = (path: string, maxBytes?: number) => string | null;

function readStart(file: string, maxBytes: number): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const buffer = Buffer.allocUnsafe(maxBytes);
    return buffer.subarray(0, readSync(descriptor, buffer, 0, maxBytes, 0));
  } finally {
    closeSync(descriptor);
  }
}

export function readBytes(file: string, shownAs: string, maxBytes?: number): Buffer | null {
  try {
    if (maxBytes !== undefined) return readStart(file, maxBytes);
    const descriptor = openSync(file, 'r');
    try {
      rejectLargeFile(fstatSync(descriptor).size, shownAs);
      return readFileSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (error instanceof EfcoreError) throw error;
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ENOTDIR') return null;
    if (code === 'EISDIR') throw unreadable(shownAs, null, 'this is a folder.', 'Give a file.');
    throw unreadable(shownAs, null, messageOf(error), 'Check that the file can be read.');
  }
}

export function textReader(root: string): ReadText {
  return (path, maxBytes) => {
    const bytes = readBytes(join(root, path), path, maxBytes);
    return bytes && decode(bytes, bytes.length === maxBytes).text;
  };
}

const NOT_SOURCE = /^(bin|obj|node_modules|\..*)$/i;

/** False for build output, packages and dot folders, which MSBuild leaves out too. */
export function isSourcePath(path: string): boolean {
  return !/(^|\/)(bin|obj|node_modules|\.[^/]*)\//i.test(path);
}

/** The source files in a folder and below it, for where git cannot list them. */
export function walkFiles(root: string, folder = ''): string[] {
  const entries = readdirSync(join(root, folder), { withFileTypes: true });
  if (folder !== '' && entries.some((entry) => entry.name === '.git' && entry.isDirectory())) return [];
  return entries.flatMap((entry) => {
    const path = joinPath(folder, entry.name);
    if (!entry.isDirectory()) return [path];
    return NOT_SOURCE.test(entry.name) ? [] : walkFiles(root, path);
  });
}
