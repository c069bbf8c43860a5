import { join } from 'node:path';
import { newFolder, run, write } from './run';

/** What Microsoft's T-SQL parser makes of each text: its `errors`, and the kinds of its `statements`. */
export function parseTsql(texts) {
  const folder = newFolder();
  write(folder, 'texts.json', texts);
  return JSON.parse(run(folder, 'dotnet', [join(process.env.E2E_TSQL, 'Tsql.dll'), 'texts.json']));
}
