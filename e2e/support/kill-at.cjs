// Loaded before the bin with --require. It counts what a command does, and sends it SIGKILL at the moment that KILL_AT numbers.
const childProcess = require('node:child_process');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { basename } = require('node:path');

const { KILL_AT, KILL_MOMENTS, KILL_REPORT } = process.env;
// The programs that the command starts are not counted.
delete process.env.KILL_AT;

const JOURNAL = /[\\/](efcore[\\/]databases|\.efcore-databases)[\\/][^\\/]+\.json$/;
const { renameSync, rmSync, readFileSync, writeFileSync, existsSync } = fs;
const { spawn } = childProcess;
let count = 0;
let programs = 0;
let journal = null;

function moment(kind, what) {
  if (!KILL_MOMENTS.split(',').includes(kind) || journal === null || !existsSync(journal)) return;
  if (++count !== Number(KILL_AT)) return;
  writeFileSync(KILL_REPORT, JSON.stringify({ what, ...JSON.parse(readFileSync(journal, 'utf8')) }));
  process.kill(process.pid, 'SIGKILL');
}

fs.renameSync = (from, to) => {
  if (!JOURNAL.test(to)) return renameSync(from, to);
  journal = to;
  moment('end', 'at its end');
  renameSync(from, to);
  return moment('start', 'at its start');
};

fs.rmSync = (path, options) => {
  if (path === journal) moment('end', 'at its end');
  return rmSync(path, options);
};

childProcess.spawn = (program, args, options) => {
  const child = spawn(program, args, options);
  if (args.includes('--version') || journal === null || !existsSync(journal)) return child;
  // A kill in one program of the backup is as good as in any.
  if (JSON.parse(readFileSync(journal, 'utf8')).state !== 'untouched' || programs++ === 0)
    moment('program', `while ${basename(program)} runs`);
  return child;
};
syncBuiltinESMExports();
