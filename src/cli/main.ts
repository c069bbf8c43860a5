#!/usr/bin/env node
import { codeOf } from '../base/errors.js';
import { print } from '../dispatch/run-command.js';
import { runProgram } from './program.js';

// A reader such as `head` may close the pipe early, which is no failure of ours.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') throw error;
  });
}

/**
 * Whenever its event loop is empty, as while WebAssembly compiles and at the end, Node.js blocks on V8's background
 * threads. It never wakes if one of them waits for a garbage collection (nodejs/node#54918). So the loop is kept
 * from running empty, and the process is ended outright.
 */
async function main(argv: readonly string[]): Promise<void> {
  const busy = setInterval(() => undefined, 60_000);
  // The server still answers what it was asked before its input closed.
  const serves = argv[0] === 'mcp';
  if (serves) busy.unref();
  process.exitCode = await runProgram(argv, process.cwd());
  if (serves) return;
  await Promise.all([print(process.stdout, ''), print(process.stderr, '')]);
  process.exit();
}

void main(process.argv.slice(2));
