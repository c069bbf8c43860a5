import type { Change } from '../analysis/changes.js';
import { diffModels } from '../analysis/diff.js';
import type { Host } from '../contract/host.js';
import type { DiffOptions } from '../contract/options.js';
import type { Model } from '../model/model.js';
import { readModel } from '../model/snapshot/read-model.js';
import { readSnapshotFile } from '../workspace/snapshot-file.js';

export interface DiffResult {
  readonly changes: readonly Change[];
  readonly warnings: readonly string[];
}

/** The changes from the model in one snapshot or Designer to that in another. */
export async function diff(options: DiffOptions, host: Host = {}): Promise<DiffResult> {
  const cache = new Map();
  const read = (file: string): Promise<Model> => readModel(readSnapshotFile(file, host), { file, cache });
  const [before, after] = [await read(options.before), await read(options.after)];
  return {
    changes: diffModels(before, after),
    warnings: [
      ...before.warnings.map((warning) => `${options.before}: ${warning}`),
      ...after.warnings.map((warning) => `${options.after}: ${warning}`),
    ],
  };
}
