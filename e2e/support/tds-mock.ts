import { createServer } from 'node:net';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const short = (number) => Buffer.from([number & 255, number >> 8]);
const named = (text) => Buffer.concat([Buffer.from([text.length]), utf16(text)]);
const token = (type, ...parts) => {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([type]), short(body.length), body]);
};
const done = (status = 0) => Buffer.concat([Buffer.from([0xfd, status]), Buffer.alloc(11)]);
const COLLATION = [0x09, 0x04, 0xd0, 0x00, 0x34];
const failure = (number, text) =>
  Buffer.concat([
    token(0xaa, short(number), [0, 0, 1, 14], short(text.length), utf16(text), [0, 0, 1, 0, 0, 0]),
    done(2),
  ]);

const DESCRIPTOR = [8, 1, 0, 0, 0, 0, 0, 0, 0];
/** By the number of the request, with the change that the server reports. */
const TRANSACTION = {
  5: { sql: 'BEGIN TRANSACTION', change: [8, ...DESCRIPTOR, 0] },
  7: { sql: 'COMMIT', change: [9, 0, ...DESCRIPTOR] },
  8: { sql: 'ROLLBACK', change: [10, 0, ...DESCRIPTOR] },
};

/** A small number goes as an int, and any other value as nvarchar. */
function resultOf(rows) {
  const columns = Object.keys(rows[0] ?? {});
  if (columns.length === 0) return done();
  const described = columns.flatMap((name) => [
    [0, 0, 0, 0, 1, 0, ...(typeof rows[0][name] === 'number' ? [0x26, 4] : [0xe7, 0x40, 0x1f, ...COLLATION])],
    named(name),
  ]);
  const values = rows.flatMap((row) => [
    [0xd1],
    ...columns.flatMap((name) =>
      typeof row[name] === 'number'
        ? [[4, row[name], 0, 0, 0]]
        : [short(row[name].length * 2), utf16(row[name])],
    ),
  ]);
  return Buffer.concat(
    [[0x81], short(columns.length), ...described, ...values, done()].map((part) => Buffer.from(part)),
  );
}

/**
 * Enough of SQL Server's protocol, on loopback, to see how a client signs in and what it sends. It runs no SQL.
 * With `offersTls` it agrees to encrypt, and hangs up on the client's greeting.
 */
export async function startTdsMock({
  offersTls = false,
  databases = ['master', 'shop'],
  rowsFor = (() => []) as (sql: string) => object[],
  refusalFor = (() => null) as (sql: string) => [number, string] | null,
} = {}) {
  const seen = { asked: [], greetings: [], logins: [], batches: [] };
  const sockets = new Set<import('node:net').Socket>();
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => undefined));
    let [unread, message, login] = [Buffer.alloc(0), Buffer.alloc(0), null];

    function answerTo(type, body) {
      if (type === 0x12 && body[0] === 0x16) {
        seen.greetings.push(body.toString('latin1'));
        return null;
      }
      if (type === 0x12) {
        seen.asked.push(body[body.readUInt16BE(6)]);
        return Buffer.from([0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 255, 16, 0, 0, 0, 0, 0, offersTls ? 1 : 2]);
      }
      if (type === 0x10) {
        const field = (at) =>
          body.toString(
            'utf16le',
            body.readUInt16LE(at),
            body.readUInt16LE(at) + 2 * body.readUInt16LE(at + 2),
          );
        seen.logins.push(
          (login = { client: /tedious/i.test(field(48)) ? 'tedious' : 'app', database: field(68) }),
        );
        if (!databases.includes(login.database))
          return failure(
            4060,
            `Cannot open database "${login.database}" requested by the login. Login failed.`,
          );
        return Buffer.concat([
          token(0xe3, [7, 5, ...COLLATION, 0]),
          token(0xad, [1, 0x74, 0, 0, 4], named('Mock'), [16, 0, 0, 0]),
          token(0xe3, [4], named('4096'), named('4096')),
          done(),
        ]);
      }
      if (type === 0x0e) {
        const request = TRANSACTION[body[body.readUInt32LE(0)]];
        if (request) seen.batches.push({ ...login, sql: request.sql });
        return Buffer.concat([...(request ? [token(0xe3, request.change)] : []), done()]);
      }
      if (type !== 0x01) return done();
      const sql = body.toString('utf16le', body.readUInt32LE(0));
      seen.batches.push({ ...login, sql });
      const refusal = refusalFor(sql);
      return refusal ? failure(...refusal) : resultOf(rowsFor(sql));
    }

    socket.on('data', (chunk: Buffer) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 8 && unread.length >= unread.readUInt16BE(2)) {
        const [type, status, length] = [unread[0], unread[1], unread.readUInt16BE(2)];
        [message, unread] = [Buffer.concat([message, unread.subarray(8, length)]), unread.subarray(length)];
        if (!(status & 1)) continue;
        const answer = answerTo(type, message);
        message = Buffer.alloc(0);
        if (!answer) return void socket.destroy();
        socket.write(
          Buffer.concat([Buffer.from([4, 1, ...short(answer.length + 8).reverse(), 0, 0, 1, 0]), answer]),
        );
      }
    });
  });
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  const { port } = server.address() as { port: number };
  return {
    ...seen,
    connection: (more = '') => `Server=127.0.0.1,${port};Database=shop;User Id=sa;Password=Tiger1987;${more}`,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((closed) => server.close(closed));
    },
  };
}
