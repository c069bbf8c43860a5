/** Paths inside a repository: relative to its root, with `/`, and '' for the root itself. */
import { posix, relative, sep } from 'node:path';

export function joinPath(...parts: string[]): string {
  const joined = posix.join(...parts.map((part) => part.replaceAll('\\', '/'))).replace(/\/$/, '');
  return joined === '.' ? '' : joined;
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function fileNameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The folder, then each one above it, ending with ''. */
export function foldersUpFrom(folder: string): string[] {
  return folder === '' ? [''] : [folder, ...foldersUpFrom(folderOf(folder))];
}

export function isWithin(path: string, folder: string): boolean {
  return folder === '' || path === folder || path.startsWith(`${folder}/`);
}

/** From two paths of the operating system. */
export function relativePath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

/** A path as output shows it: the root is `.`. */
export function shownPath(path: string): string {
  return path === '' ? '.' : path;
}
