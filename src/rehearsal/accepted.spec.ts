import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fixture, folderWith } from '../../test/fixtures';
import { AcceptedDifferences } from './accepted';
import type { Check } from './check';

const FILE = 'Migrations/ShopContext.accepted.json';
const STORED = fixture('accepted-format-1/ShopContext.accepted.json');
const [, key, index] = JSON.parse(STORED, (field, value) =>
  /^(check|reason)$/.test(field) ? undefined : value,
).differences;

const open = (root: string) =>
  new AcceptedDifferences(root, { migrationsFolder: 'Migrations', name: 'ShopContext' });
const snapshot = (...changes): Check => ({
  name: 'snapshot',
  ok: changes.length === 0,
  message: 'Differs.',
  changes,
});
const namesIn = (root: string) =>
  JSON.parse(readFileSync(join(root, FILE), 'utf8')).differences.map(({ name }) => name);

it.each([
  ['as it was written', STORED],
  ['with a BOM, CRLF and a comment', `\uFEFF// Known.\n${STORED}`.replaceAll('\n', '\r\n')],
  ['as UTF-16', Buffer.from(`\uFEFF${STORED}`, 'utf16le')],
])('passes the differences in a file of format 1, %s', (_, content) => {
  const known = open(folderWith({ [FILE]: content }));
  expect(known.apply(snapshot(index, key))).toMatchObject({ ok: true, changes: [], accepted: [index, key] });
  expect(known.accept([snapshot(index, key)])).toBe(false);
});

it('fails on a new difference, on one that has changed, and on that of another check', () => {
  const known = open(folderWith({ [FILE]: STORED }));
  for (const fresh of [
    { ...index, name: 'ByTitle' },
    { ...key, after: 'ON DELETE CASCADE' },
  ])
    expect(known.apply(snapshot(index, fresh))).toMatchObject({
      ok: false,
      changes: [fresh],
      accepted: [index],
    });
  expect(known.apply({ ...snapshot(index), name: 'reversible' }).ok).toBe(false);
  expect(known.apply({ ...snapshot(), ok: false }).ok).toBe(false);
});

it('drops what no longer differs, and keeps reasons and the entries of checks that did not run', () => {
  const root = folderWith({ [FILE]: STORED });
  const checks = [
    snapshot({ ...index, table: 'Logs', name: 'ByTime' }, key),
    { ...snapshot(), name: 'reversible', ok: null } as const,
  ];
  expect(open(root).warningsFor(checks)).toEqual([expect.stringContaining('add-index public.Users.ByName.')]);
  expect(open(root).accept(checks)).toBe(true);
  expect(namesIn(root)).toEqual(['Note', 'ByTime', 'FK_Orders_Users_UserId']);
  expect(readFileSync(join(root, FILE), 'utf8')).toContain('"reason": "Café');
  expect(open(root).warningsFor(checks)).toEqual([]);
  open(root).accept([snapshot(), { ...snapshot(), name: 'reversible' }]);
  expect(existsSync(join(root, FILE))).toBe(false);
});

it.each([
  [STORED.replace('"formatVersion": 1', '"formatVersion": 2'), /newer efcore/],
  [STORED.replace('"kind"', '"sort"'), /damaged at differences\.0\.kind/],
  [STORED.slice(0, 200), /not valid JSON/],
  ['', /damaged/],
])('refuses a file that it cannot read (%#)', (content, message) => {
  expect(() => open(folderWith({ [FILE]: content }))).toThrow(message);
});
