import { lineAt, sameText } from '../../base/text.js';
import { qualifiedName } from '../../model/model.js';
import type { Rule } from '../rule.js';

export const sharedHistoryTable: Rule = {
  id: 'shared-history-table',
  level: 'MEDIUM',
  why: "Each context sees the other's rows as unknown migrations, and two with one id hide each other.",
  checkContext({ context: { name, historyTable, neighbours, sources }, checked, snapshotPath }) {
    const table = historyTable && qualifiedName(historyTable);
    const other = neighbours.find(
      (found) => table && found.historyTable && sameText(qualifiedName(found.historyTable), table),
    );
    if (!other || checked.length === 0) return [];
    const declaration = new RegExp(String.raw`\bclass\s+${name}\b`);
    const source = sources.find(({ text }) => declaration.test(text));
    return [
      {
        file: source?.path ?? snapshotPath ?? '',
        line: source ? lineAt(source.text, source.text.search(declaration)) : 1,
        message: `${name} and ${other.name} keep their history in the same table, ${table ?? ''}.`,
        fix: "Give one of them its own with MigrationsHistoryTable, and move that context's rows there.",
      },
    ];
  },
};
