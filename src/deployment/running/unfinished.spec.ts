import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AMONG, bookmarkAt, parseBookmark, shortDigest, writeBookmark } from './bookmark';
import { stillOpen, whyNotResume } from './unfinished';

const migration = (...lines) => ({
  id: "20250201000000_Prix d'été",
  down: false,
  steps: lines.map((line) => ({ sql: line.replace(/^!/, ''), suppressTransaction: line.startsWith('!') })),
});
const UPDATE = 'UPDATE t\nSET a = a * 100;';
const ROW = "INSERT INTO h VALUES ('1', '2');";
const usual = migration(UPDATE, '!CREATE INDEX CONCURRENTLY i ON t (a)', ROW);

it('reads a bookmark of format 1, and refuses one that it does not know', () => {
  const text = readFileSync(
    join(__dirname, '../../../test/fixtures/bookmark-format-1/place.txt'),
    'utf8',
  ).trim();
  expect(parseBookmark(text, 't')).toEqual(bookmarkAt(usual, 1, 1));
  expect(writeBookmark(bookmarkAt(usual, 1, 1))).toMatch(/^[\w=&%+]+$/);
  for (const bad of ['', text.replace('Version=1', 'Version=2'), text.replace('done=1', 'done=x')])
    expect(() => parseBookmark(bad, 't')).toThrow('damaged, or was written by a newer efcore');
});

describe('going on unasked', () => {
  const why = (bookmark, { steps }, schema = '', provider = 'PostgreSQL' as never) =>
    whyNotResume(bookmark, steps, provider, schema);

  it('is safe after a mended statement, other line ends, or a doubt that the statement itself settles', () => {
    expect(why(bookmarkAt(usual, 1), migration(UPDATE.replace('\n', '\r\n'), '!ANALYZE t', ROW))).toBeNull();
    expect(why(bookmarkAt(usual, 1, 1), usual)).toBeNull();
  });

  it('is not when what was committed has changed, in the code or in the database', () => {
    expect(why(bookmarkAt(usual, 1), migration('UPDATE t SET a = a * 10', ROW))).toMatch(
      /no longer the same/,
    );
    expect(why({ ...bookmarkAt(usual, 1), schema: 'a' }, usual, 'b')).toMatch(/schema has been changed/);
  });

  it('is not when a data statement may have run, or what the rest needs is gone or stale', () => {
    const call = migration('!CALL backfill()', ROW);
    expect(why(bookmarkAt(call, 0, 1), call)).toMatch(/cannot tell/);
    const temporary = migration('CREATE TEMP TABLE x AS SELECT 1', '!VACUUM', ROW);
    expect(why(bookmarkAt(temporary, 1), temporary)).toMatch(/went with its connection/);
    const rebuild = migration(
      'CREATE TABLE "ef_temp_t" (a)',
      '!PRAGMA foreign_keys = 0',
      'ALTER TABLE "ef_temp_t" RENAME TO t',
      ROW,
    );
    expect(why(bookmarkAt(rebuild, 2), rebuild, '', 'Sqlite' as never)).toMatch(
      /lacks what has been written since/,
    );
    expect(why(bookmarkAt(rebuild, 3), rebuild, '', 'Sqlite' as never)).toBeNull();
  });
});

it('heeds a bookmark only while the history says that its migration is not through', () => {
  const state = (applied, pending) => ({ applied, pending, unknown: [], catchUps: [] }) as never;
  const bookmark = bookmarkAt(usual, 1);
  expect(stillOpen(bookmark, state([], [usual.id]))).toBe(bookmark);
  expect(stillOpen(bookmark, state([], []))).toBe(bookmark);
  expect(stillOpen(bookmark, state([usual.id], []))).toBeNull();
  expect(stillOpen({ ...bookmark, down: true }, state([], [usual.id]))).toBeNull();
  const among = { ...bookmark, migration: AMONG + shortDigest('2_B'), digest: '' };
  expect(stillOpen(among, state([], ['1_A', '2_B']))).toBeNull();
  expect(stillOpen(among, state(['1_A'], ['2_B']))).toMatchObject({ migration: '2_B' });
});
