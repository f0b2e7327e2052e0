import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';

/** One connection through the proxy. */
export class Link {
  /** Whether it is the library's listening connection, which names itself when it starts. */
  isListener = false;
  /** Drops all traffic and closes nothing, like a dead network. */
  isBlackHole = false;
  #held: Buffer[] | undefined;

  constructor(
    private readonly client: Socket,
    private readonly server: Socket,
    onRequest: (link: Link, data: Buffer) => void,
  ) {
    client.on('data', (data) => {
      this.isListener ||= data.includes('terminator-listener');
      onRequest(this, data);
      if (!this.isBlackHole) server.write(data);
    });
    server.on('data', (data) => {
      if (this.#held) this.#held.push(data);
      else if (!this.isBlackHole) client.write(data);
    });
    for (const socket of [client, server]) {
      socket.setNoDelay().on('error', () => undefined);
    }
    client.on('close', () => server.destroy());
    server.on('close', () => this.isBlackHole || client.end());
  }

  get hasHeldAnswer() {
    return Boolean(this.#held?.length);
  }

  holdAnswers() {
    this.#held ??= [];
  }

  release() {
    for (const data of this.#held ?? []) this.client.write(data);
    this.#held = undefined;
  }

  destroy() {
    this.client.destroy();
    this.server.destroy();
  }
}

/** A TCP proxy on loopback in front of a test database, for faults of the network. */
export async function startProxy(databaseUrl: string) {
  const url = new URL(databaseUrl);
  const { hostname, port } = url;
  const links: Link[] = [];
  const server = createServer((client) => {
    links.push(
      new Link(client, connect(Number(port), hostname), (link, data) => proxy.onRequest(link, data)),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  url.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;

  const proxy = {
    url: url.href,
    links,
    /** Sees what a client sends, before the server does. */
    onRequest: (_link: Link, _data: Buffer): unknown => undefined,
    async close() {
      for (const link of links) link.destroy();
      await once(server.close(), 'close');
    },
  };
  return proxy;
}
