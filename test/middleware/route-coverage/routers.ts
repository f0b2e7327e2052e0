import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import express5 from 'express';
import express4 from 'express4';

/** Router 2.2 is router 2.3 without `rawPath`, as far as listing goes. */
function withoutRawPaths(part: any, seen = new Set()) {
  if (seen.has(part)) return part;
  seen.add(part);
  for (const layer of (part.stack ?? part.router?.stack ?? []) as any[]) {
    delete layer.rawPath;
    withoutRawPaths(layer.handle, seen);
  }
  return part;
}

export const EXPRESSES: any[] = [
  { name: 'Express 4', express: express4, major: 4, hasMountPaths: true, finish: (app) => app },
  { name: 'Express 5', express: express5, major: 5, hasMountPaths: true, finish: (app) => app },
  {
    name: 'Express 5 without raw paths',
    express: express5,
    major: 5,
    hasMountPaths: false,
    finish: withoutRawPaths,
  },
];

/** Each entry on one line: `GET /posts guarded`. */
export const lines = (routes: any[]) =>
  routes.map(({ method, path, status }) => `${method} ${path} ${status}`);

/** Runs a visitor's request through an app, without a socket to slow thousands of them down. */
export function visit(listener: any, method: string, url: string) {
  const req = Object.assign(new IncomingMessage(new Socket()), { method, url });
  req.push(null);
  const res = new ServerResponse(req);
  return new Promise<number>((resolve) => {
    res.end = (() => resolve(res.statusCode)) as any;
    listener(req, res, () => resolve(404));
  });
}
