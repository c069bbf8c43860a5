import { originOf } from '../analysis/origin.js';
import type { ContextInput } from './rule.js';

/** Published migrations that the branch took without those that came before them, as a cherry-pick does. */
export async function pickedAlone(input: ContextInput): Promise<string[]> {
  const picked: string[] = [];
  for (const id of input.branch?.brought ?? [])
    if ((await originOf(input, id)).inherited.length > 0) picked.push(id);
  return picked;
}
