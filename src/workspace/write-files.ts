import {
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { EfcoreError, messageOf } from '../base/errors.js';

/** Replaces a file in one step, through any link to it, and keeps its permissions. */
export function writeAtomically(path: string, content: Buffer | string): void {
  const existing = existsSync(path) ? statSync(path) : null;
  if (existing && !existing.isFile()) {
    // A device or pipe, such as /dev/stdout, must be written to and not replaced.
    writeFileSync(path, content);
    return;
  }
  const target = existing ? realpathSync(path) : path;
  const temporary = `${target}.${process.pid}.tmp`;
  mkdirSync(dirname(target), { recursive: true });
  try {
    writeFileSync(temporary, content, { mode: existing?.mode, flush: true });
    renameSync(temporary, target);
  } finally {
    rmSync(temporary, { force: true });
  }
}

export function cannotWrite(path: string, cause: unknown): EfcoreError {
  return new EfcoreError(
    'unwritable-file',
    `${path} could not be written: ${messageOf(cause)}`,
    'Check the path and its permissions.',
  );
}

function put(file: string, content: Buffer | null): void {
  if (content) writeAtomically(file, content);
  else rmSync(file, { force: true });
}

/** Writes all the files, deleting those given as null, or puts back those already done and throws. */
export function writeAll(root: string, files: ReadonlyMap<string, Buffer | null>): void {
  const written = new Map<string, Buffer | null>();
  for (const [path, content] of files) {
    const file = resolve(root, path);
    try {
      const before = existsSync(file) ? readFileSync(file) : null;
      put(file, content);
      written.set(file, before);
    } catch (error) {
      for (const [done, before] of written) put(done, before);
      throw cannotWrite(path, error);
    }
  }
}
