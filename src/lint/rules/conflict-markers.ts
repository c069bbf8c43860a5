import type { Rule } from '../rule.js';

export const conflictMarkers: Rule = {
  id: 'conflict-markers',
  level: 'CRITICAL',
  why: 'The file does not compile, and no other rule can read it.',
  checkContext: async ({ markers, entries }) =>
    [...(await markers())].map(([file, line]) => ({
      file,
      line,
      migration: entries.find(({ codePath, designerPath }) => [codePath, designerPath].includes(file))?.id,
      message: 'The file holds git conflict markers.',
      fix: 'For a snapshot, run efcore rebase-snapshot. Otherwise resolve the conflict by hand.',
    })),
};
