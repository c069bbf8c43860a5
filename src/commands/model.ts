import { resolve } from 'node:path';
import type { Change } from '../analysis/changes.js';
import { diffModels } from '../analysis/diff.js';
import { unreadable } from '../base/errors.js';
import { decode } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { DiffOptions, ModelOptions } from '../contract/options.js';
import { codeOnly } from '../model/csharp/lexical.js';
import type { Migration } from '../model/migration/operations.js';
import { readMigration } from '../model/migration/read-migration.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Model } from '../model/model.js';
import { readModel } from '../model/snapshot/read-model.js';
import { readBytes } from '../workspace/files.js';

/** For a migration's own file the model is empty, and `migration` holds its operations. */
export type ModelResult = Model & { readonly migration?: Migration };

export interface DiffResult {
  readonly changes: readonly Change[];
  readonly warnings: readonly string[];
}

function readSource(file: string, { cwd = process.cwd() }: Host): string {
  const bytes = readBytes(resolve(cwd, file), file);
  if (!bytes)
    throw unreadable(
      file,
      null,
      'there is no such file.',
      'Give the path of a *ModelSnapshot.cs or *.Designer.cs file.',
    );
  return decode(bytes).text;
}

export async function model({ file }: ModelOptions, host: Host = {}): Promise<ModelResult> {
  const text = readSource(file, host);
  const code = codeOnly(text);
  const isMigration = /\bvoid\s+Up\s*\(/.test(code) && !/\bvoid\s+Build(Target)?Model\s*\(/.test(code);
  return isMigration
    ? { ...EMPTY_MODEL, migration: await readMigration(text, { file }) }
    : readModel(text, { file });
}

export async function diff(options: DiffOptions, host: Host = {}): Promise<DiffResult> {
  const cache = new Map();
  const read = (file: string): Promise<Model> => readModel(readSource(file, host), { file, cache });
  const [before, after] = [await read(options.before), await read(options.after)];
  return {
    changes: diffModels(before, after),
    warnings: [
      ...before.warnings.map((warning) => `${options.before}: ${warning}`),
      ...after.warnings.map((warning) => `${options.after}: ${warning}`),
    ],
  };
}
