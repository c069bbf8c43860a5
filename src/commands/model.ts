import type { Host } from '../contract/host.js';
import type { ModelOptions } from '../contract/options.js';
import { codeOnly } from '../model/csharp/lexical.js';
import type { Migration } from '../model/migration/operations.js';
import { readMigration } from '../model/migration/read-migration.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Model } from '../model/model.js';
import { readModel } from '../model/snapshot/read-model.js';
import { readSnapshotFile } from '../workspace/snapshot-file.js';

/** For a migration's own file the model is empty, and `migration` holds its operations. */
export type ModelResult = Model & { readonly migration?: Migration };

/** Reads a snapshot, a Designer or a migration. */
export async function model({ file }: ModelOptions, host: Host = {}): Promise<ModelResult> {
  const text = readSnapshotFile(file, host);
  const code = codeOnly(text);
  const isMigration = /\bvoid\s+Up\s*\(/.test(code) && !/\bvoid\s+Build(Target)?Model\s*\(/.test(code);
  return isMigration
    ? { ...EMPTY_MODEL, migration: await readMigration(text, { file }) }
    : readModel(text, { file });
}
