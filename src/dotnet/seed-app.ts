import { createConnection, createServer } from 'node:net';
import { join } from 'node:path';
import { EfcoreError } from '../base/errors.js';
import { tailOf } from '../base/programs.js';
import { appEnvironment, redactFor } from './binding.js';
import type { Binding } from './binding.js';
import { variantArguments } from './msbuild.js';
import type { Variant } from './msbuild.js';
import { dotnet } from './run.js';

const LOOPBACK = '127.0.0.1';

function freePort(): Promise<number> {
  return new Promise((done, fail) => {
    const server = createServer().on('error', fail);
    server.listen(0, LOOPBACK, () => {
      const address = server.address();
      server.close(() => done(typeof address === 'object' && address ? address.port : 0));
    });
  });
}

/**
 * Runs `dotnet run -- --seed` on the built app, and gives its output. An app that starts serving has not taken
 * the argument as a reason to exit. It gives itself away in its log, or, when that is silenced, by its port.
 */
export async function runAppWithSeed(
  root: string,
  binding: Binding,
  variant: Variant,
  timeoutSeconds: number,
): Promise<string> {
  const { file, folder } = binding.context.startupProject;
  const port = await freePort();
  const stopping = new AbortController();
  let seen = '';
  const probe = setInterval(() => {
    const socket = createConnection(port, LOOPBACK, () => {
      socket.destroy();
      stopping.abort('serving');
    }).on('error', () => undefined);
  }, 250);
  const timer = setTimeout(() => stopping.abort('timeout'), timeoutSeconds * 1000);

  // A launch profile would override the environment, and with it the database.
  const args = [
    'run',
    '--no-build',
    '--no-launch-profile',
    '--project',
    join(root, file ?? folder),
    ...variantArguments(variant),
    '--',
    // .NET's settings take the word after a switch for its value, so this one comes last.
    ...binding.args,
    '--seed',
  ];
  const { ok, output } = await dotnet(args, join(root, folder), {
    env: {
      ...appEnvironment(binding),
      ASPNETCORE_URLS: `http://${LOOPBACK}:${port}`,
      'Logging__LogLevel__Microsoft.Hosting.Lifetime': 'Information',
    },
    signal: stopping.signal,
    onOutput: (chunk) => {
      seen = seen.slice(-40) + chunk;
      if (/Now listening on:|Application started\./.test(seen)) stopping.abort('serving');
    },
  }).finally(() => {
    clearInterval(probe);
    clearTimeout(timer);
  });

  const shown = redactFor(binding, output);
  if (stopping.signal.reason === 'serving') {
    throw new EfcoreError(
      'seed-failed',
      `${file ?? folder} started serving in place of exiting after --seed, so it was stopped. Whether it seeded first is not known.`,
      'In Program.cs, run the seeder when the arguments hold --seed, and return before app.Run().',
    );
  }
  if (stopping.signal.aborted) {
    throw new EfcoreError(
      'seed-failed',
      `${file ?? folder} was still running after ${timeoutSeconds} seconds, so it was stopped.`,
      'If seeding takes longer, raise --timeout.',
    );
  }
  if (ok) return shown;
  const cause = shown.replace(/^\s+(at |--- ).*\r?\n?/gm, '');
  throw new EfcoreError(
    'seed-failed',
    `${file ?? folder} failed with --seed:\n${tailOf(cause)}`,
    'Fix the seeder, then run this again.',
  );
}
