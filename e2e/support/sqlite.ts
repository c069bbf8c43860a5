import { existsSync } from 'node:fs';
import Database from 'libsql';

export function query(file, sql, ...parameters) {
  // libsql would create a missing file.
  if (!existsSync(file)) throw new Error(`There is no database at ${file}`);
  // Attached, because libsql keeps a file that it opened itself open after close.
  const database = new Database(':memory:');
  database.prepare('ATTACH ? AS app').run(file);
  try {
    return database
      .prepare(sql)
      .all(parameters)
      .map((row) => ({ ...(row as Record<string, never>) }));
  } finally {
    database.exec('DETACH app');
    database.close();
  }
}

export function execute(file, sql) {
  const database = new Database(file);
  database.exec(sql);
  database.close();
}

export function tablesOf(file) {
  const sql =
    "SELECT name FROM app.sqlite_master WHERE type = 'table' AND substr(name, 1, 7) != 'sqlite_' AND substr(name, 1, 4) != '__EF' ORDER BY name";
  return Array.from(query(file, sql), ({ name }) => name);
}
