#!/usr/bin/env node
import { codeOf } from '../base/errors.js';
import { runProgram } from './program.js';

// A reader such as `head` may close the pipe early, which is no failure of ours.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

void runProgram(process.argv.slice(2), process.cwd()).then((exitCode) => {
  process.exitCode = exitCode;
});
