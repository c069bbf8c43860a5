import { gitEnvironment } from '../../git/git.js';
import { ObjectReader } from '../../git/objects.js';
import { idInName, isDesignerName, stemOf } from '../../model/migration/file-names.js';
import type { Divergence } from './divergence.js';

/**
 * The target's version of each Designer that is in conflict while its migration is not. That comes about when a
 * cherry-picked migration, with its Designer repaired, meets the original.
 */
export async function designersInConflict(
  root: string,
  conflicted: readonly string[],
  { target }: Divergence,
): Promise<Map<string, Buffer>> {
  const isAlone = (path: string): boolean =>
    conflicted.every((other) => other === path || stemOf(other) !== stemOf(path));
  const designers = new Map<string, Buffer>();
  const paths = conflicted.filter((path) => isDesignerName(path) && idInName(path) !== null && isAlone(path));
  if (paths.length === 0) return designers;
  const objects = new ObjectReader(root, gitEnvironment());
  try {
    for (const path of paths) {
      const [ours, theirs, wanted] = await Promise.all(
        [':2', ':3', target.commit].map((side) => objects.read(`${side}:${path}`)),
      );
      // Where one side has deleted it, a person must decide.
      if (ours && theirs && wanted) designers.set(path, wanted.content);
    }
  } finally {
    objects.close();
  }
  return designers;
}
