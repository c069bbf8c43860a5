import { existsSync } from 'node:fs';
import Database from 'libsql';

export function query(file, sql, ...parameters) {
  // libsql would create a missing file.
  if (!existsSync(file)) throw new Error(`There is no database at ${file}`);
  const database = new Database(file);
  try {
    return database
      .prepare(sql)
      .all(parameters)
      .map((row) => ({ ...(row as Record<string, never>) }));
  } finally {
    database.close();
  }
}

export function tablesOf(file) {
  const sql =
    "SELECT name FROM sqlite_master WHERE type = 'table' AND substr(name, 1, 7) != 'sqlite_' AND substr(name, 1, 4) != '__EF' ORDER BY name";
  return Array.from(query(file, sql), ({ name }) => name);
}
