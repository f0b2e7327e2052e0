import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import path from 'node:path';
import type { Instance } from './instance';
import { toDefinitions } from './instance';

export const READERS = 1000;

/** Gives performers 1 to `READERS` a role that may read, and starts the apps of `route-server.ts`. */
export async function startServer(url: string, { terminator, sequelize }: Instance) {
  await terminator.define(toDefinitions([{ name: 'reader', permissions: ['posts.read'] }]));
  await sequelize.query(`
    INSERT INTO terminator.performers (identifier) SELECT 'p' || generate_series(1, ${READERS + 1});
    INSERT INTO terminator.grants (holder_performer_id, role_id) SELECT generate_series(1, ${READERS}), id FROM terminator.roles`);
  const child = fork(path.join(__dirname, 'route-server.ts'), { env: { ...process.env, DATABASE_URL: url } });
  const [ports] = (await once(child, 'message')) as [{ bare: number; guarded: number }];
  return { ...ports, stop: () => child.kill() };
}

/** A keep-alive connection that costs far less than the server, which is what is measured. */
export async function openClient(port: number) {
  const socket = connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1');
  await once(socket, 'connect');
  socket.on('end', () => assert.fail('The server hung up.'));
  let answer: (status: number) => void;
  let received = '';
  socket.on('data', (data: string) => {
    received += data;
    if (!received.endsWith('}')) return;
    answer(Number(received.slice(9, 12)));
    received = '';
  });
  const statusFor = (performerId: number): Promise<number> =>
    new Promise((resolve) => {
      answer = resolve;
      socket.write(`GET /posts/7 HTTP/1.1\r\nHost: localhost\r\nX-Performer: ${performerId}\r\n\r\n`);
    });
  return {
    statusFor,
    /** Makes requests, one after another, as performers who may read. */
    async read(requests: number, first: number): Promise<void> {
      for (let made = 0; made < requests; made++) {
        assert.equal(await statusFor(1 + ((first + made) % READERS)), 200);
      }
    },
    close: () => socket.destroy(),
  };
}
