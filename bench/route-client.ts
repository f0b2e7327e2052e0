import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import path from 'node:path';
import type { Instance } from './instance';
import { toDefinitions } from './instance';
import type { Ports } from './route-server';

export const READERS = 1000;

/** Gives performers 1 to `READERS` a role that may read, and starts the apps of `route-server.ts`. */
export async function startServer(url: string, { terminator, sequelize }: Instance) {
  await terminator.define(toDefinitions([{ name: 'reader', permissions: ['posts.read'] }]));
  await sequelize.query(`
    INSERT INTO terminator.performers (identifier) SELECT 'p' || generate_series(1, ${READERS + 1});
    INSERT INTO terminator.grants (holder_performer_id, role_id) SELECT generate_series(1, ${READERS}), id FROM terminator.roles`);
  const child = fork(path.join(__dirname, 'route-server.ts'), { env: { ...process.env, DATABASE_URL: url } });
  const [ports] = (await once(child, 'message')) as [Ports];
  return { ...ports, stop: () => child.kill() };
}

/** A keep-alive connection that costs far less than the server, which is what is measured. */
export async function openClient(port: number) {
  const socket = connect(port, '127.0.0.1').setNoDelay().setEncoding('latin1');
  await once(socket, 'connect');
  socket.on('error', () => undefined);
  let answer: { resolve(response: string): void; reject(error: Error): void } | undefined;
  let [received, cookie] = ['', ''];
  socket.on('close', () => answer?.reject(new Error('The server hung up.')));
  socket.on('data', (data: string) => {
    received += data;
    if (!received.endsWith('}')) return;
    answer?.resolve(received);
    received = '';
  });
  const get = (route: string, performerId: number): Promise<string> =>
    new Promise((resolve, reject) => {
      answer = { resolve, reject };
      socket.write(
        `GET ${route} HTTP/1.1\r\nHost: localhost\r\nX-Performer: ${performerId}\r\n${cookie}\r\n`,
      );
    });
  const statusFor = async (performerId: number): Promise<number> =>
    Number((await get('/posts/7', performerId)).slice(9, 12));
  return {
    statusFor,
    /** From here on, an app with sessions takes every request to be this performer's. */
    async logIn(performerId: number): Promise<void> {
      cookie = `${/(?<=Set-)Cookie: [^;]+/i.exec(await get('/login', performerId))?.[0] ?? ''}\r\n`;
    },
    /** Makes requests, one after another, as performers who may read. */
    async read(requests: number, first: number): Promise<void> {
      for (let made = 0; made < requests; made++) {
        assert.equal(await statusFor(1 + ((first + made) % READERS)), 200);
      }
    },
    close: () => socket.destroy(),
  };
}
