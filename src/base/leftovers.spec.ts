import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { descendantsIn, endLeftovers, markedInPs } from './leftovers';

const newMark = () => `EFCORE_RUN_${randomBytes(16).toString('hex').toUpperCase()}`;

(process.platform === 'win32' ? describe.skip : describe)('by their mark (not on Windows)', () => {
  const started = [];
  afterEach(() => started.splice(0).forEach((child) => child.kill('SIGKILL')));

  /** It takes no notice of SIGTERM. */
  async function start(mark) {
    const script =
      "process.on('SIGTERM', () => {}); console.log('ready'); process.stdin.pipe(process.stdout)";
    const env = { LINES: 'one\ntwo', [mark]: '1' };
    const child = spawn(process.execPath, ['-e', script], { detached: true, env });
    started.push(child);
    await once(child.stdout, 'data');
    return child;
  }

  async function isAlive(child) {
    child.stdin.write('yes');
    return String((await once(child.stdout, 'data'))[0]) === 'yes';
  }

  it('ends a marked program, and no other that has a recorded id', async () => {
    const mark = newMark();
    const [ours, other] = [await start(mark), await start(newMark())];
    const ended = once(ours, 'exit');
    await endLeftovers(
      { mark, children: [{ id: other.pid, since: Date.now() }] },
      other.pid,
      () => undefined,
    );
    expect([await ended, await isAlive(other)]).toEqual([[null, 'SIGKILL'], true]);
  });

  it('leaves the programs of a holder that is alive', async () => {
    const mark = newMark();
    const child = await start(mark);
    await endLeftovers({ mark, children: [] }, process.pid, () => undefined);
    expect(await isAlive(child)).toBe(true);
  });

  it('finds them through ps too', async () => {
    const mark = newMark();
    const [{ pid }] = [await start(mark), await start(newMark())];
    expect(await markedInPs(mark)).toEqual([{ id: pid, parent: process.pid, group: pid, name: 'node' }]);
  });
});

it.each([
  [
    'a child and its own',
    ['10 1 50000 dotnet.exe', '11 10 51000 dotnet.exe', '12 11 52000 cmd.exe'],
    [10, 11, 12],
  ],
  ['the orphan of a child', ['11 10 51000 git.exe', '13 10 900 older.exe'], [11]],
  ['no later holder of the id', ['11 10 51000 git.exe', '10 1 90000 mail.exe', '12 10 91000 mail.exe'], [11]],
  ['no compiler server', ['11 10 51000 dotnet.exe dotnet exec VBCSCompiler.dll'], []],
])("in Windows' table of processes, waits for %s", (_, lines, ids) => {
  const found = descendantsIn(lines.join('\r\n'), [{ id: 10, since: 50_000 }]);
  expect(found.map(({ id, group }) => [id, group])).toEqual(ids.map((id) => [id, null]));
});
