import { pathOfObject } from '../model/database-schema.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Dump, DumpEntry } from '../model/dump.js';
import { textIn } from '../sql/names.js';
import { dialectOf } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import { readSchema } from './inspect.js';
import type { Inspected } from './inspect.js';

function entriesOf(object: SchemaObject, provider: Provider): DumpEntry[] {
  const { subject, definition, defaultValue, create, drop, position } = object;
  const path = pathOfObject(object);
  // In an idempotent script it would not have its batch to itself.
  const isAlone = dialectOf(provider).createdAlone.includes(subject);
  const sql = isAlone
    ? `EXEC(${textIn(provider, create ?? '')});`
    : `${(create ?? '').trim().replace(/;$/, '')};`;
  const entry: DumpEntry = {
    what: `${subject} ${path}`,
    stage: /^(foreign-key|view|trigger|policy)$/.test(subject) ? 'behaviour' : 'structure',
    text: `${definition} ${defaultValue ?? ''}`.replace(/\s+/g, ' '),
    ...(subject === 'table' && { columns: [] }),
    create: create === null ? [] : [sql],
    drop: drop && `${drop};`,
  };
  return position === null
    ? [entry]
    : [
        entry,
        {
          what: `the next value of ${path}`,
          stage: 'last',
          text: position,
          create: [`${position};`],
          drop: null,
        },
      ];
}

/** The engine's own dump. For an engine that has none, what efcore's catalog lists stands in for it. */
export async function readDump(database: Inspected): Promise<Dump> {
  if (database.driver.dump) return database.driver.dump();
  const objects = await readSchema(database);
  return { entries: objects.flatMap((object) => entriesOf(object, database.provider)), user: null };
}
