import { folderWith } from '../../test/fixtures';
import { runCommand } from '../dispatch/run-command';
import { executorOf } from './execute';

jest.mock('../dispatch/run-command', () => ({ runCommand: jest.fn(async () => 0) }));

async function runAmong(executors, options = {}) {
  const projects = Object.fromEntries(
    executors.map((executor, at) => [`p${at}`, { root: `p${at}`, targets: { t: { executor } } }]),
  );
  const tasks = Object.fromEntries(
    Object.keys(projects).map((project) => [project, { target: { project, target: 't' } }]),
  );
  await executorOf('deploy')(options, {
    root: folderWith({}),
    projectName: 'p0',
    projectsConfigurations: { projects },
    taskGraph: { tasks },
  } as never);
  return jest.mocked(runCommand).mock.lastCall;
}

it('asks on a terminal only when no other efcore task could ask too', async () => {
  jest.replaceProperty(process, 'env', { ...process.env, CI: '' });
  const wasTerminal = [process.stdin.isTTY, process.stderr.isTTY];
  [process.stdin.isTTY, process.stderr.isTTY] = [true, true];
  const [alone, among] = [
    await runAmong(['efcore:deploy', 'nx:run-commands']),
    await runAmong(['efcore:deploy', 'efcore:reset']),
  ];
  [process.stdin.isTTY, process.stderr.isTTY] = wasTerminal;
  expect([typeof alone[2].confirm, typeof among[2].confirm]).toEqual(['function', 'undefined']);
});

it('hands on as text a migration that Nx took for a number', async () => {
  expect((await runAmong(['efcore:deploy'], { to: 0 }))[1]).toMatchObject({ to: '0' });
});
