import { designerGaps } from '../../analysis/designer-gaps.js';
import { listOf } from '../../base/text.js';
import { git } from '../../git/git.js';
import { withLintedContexts } from '../../lint/read-contexts.js';
import type { Workspace } from '../../workspace/workspace.js';

/** What to tell the user after a merge or rebase has joined two lines of migrations. */
export async function repairNotices(workspace: Workspace): Promise<string[]> {
  const added = (
    await git(workspace.root, [
      'diff',
      '--name-only',
      '--no-renames',
      '--diff-filter=A',
      '-z',
      'ORIG_HEAD',
      'HEAD',
      '--',
      '*.cs',
    ])
  ).split('\0');
  return withLintedContexts(workspace, workspace.contexts, { staged: true }, async (linted) => {
    const notices: string[] = [];
    for (const { context, input } of linted) {
      const { entries, branch } = input;
      const first = entries.findIndex(
        ({ id, codePath }) => added.includes(codePath ?? '') || branch?.own.includes(id),
      );
      const gaps = first < 0 ? [] : [...(await designerGaps(input, [...entries.keys()].slice(first))).keys()];
      if (gaps.length === 0) continue;
      const ids = listOf(gaps.map((at) => entries[at]?.id ?? ''));
      notices.push(
        `${context.name}: the Designers of ${ids} now lack the other side's changes. Repair them with: efcore rebase-snapshot`,
      );
    }
    return notices;
  });
}
