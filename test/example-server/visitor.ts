import type { Server } from 'node:http';
import supertest from 'supertest';
import { DEMO_PASSWORD } from '../../example-server/demo-data';

/** Uses the blog as a browser would: it keeps cookies, and sends the CSRF token of a page it was given. */
export class Visitor {
  readonly http: ReturnType<typeof supertest.agent>;

  constructor(blog: Server | string) {
    this.http = supertest.agent(blog);
  }

  get(path: string) {
    return this.http.get(path);
  }

  async csrfToken(): Promise<string> {
    const { text } = await this.get('/login');
    const token = /name="_csrf" value="([^"]+)"/.exec(text)?.[1];
    if (!token) throw new Error(`The login page has no CSRF token:\n${text}`);
    return token;
  }

  async submit(path: string, fields: Record<string, unknown> = {}) {
    const _csrf = await this.csrfToken();
    return this.http
      .post(path)
      .type('form')
      .send({ _csrf, ...fields });
  }

  async logIn(username: string, password = DEMO_PASSWORD): Promise<this> {
    const { headers } = await this.submit('/login', { username, password });
    if (headers.location !== '/') throw new Error(`${username} could not log in.`);
    return this;
  }

  async signUp(username: string, password = DEMO_PASSWORD): Promise<this> {
    const { status } = await this.submit('/signup', { username, password });
    if (status !== 303) throw new Error(`${username} could not sign up: ${status}.`);
    return this;
  }

  /** The ids of the posts on each page of the list. */
  async listPages(): Promise<number[][]> {
    const pages: number[][] = [];
    for (let path: string | undefined = '/'; path;) {
      const { text }: { text: string } = await this.get(path).expect(200);
      pages.push([...text.matchAll(/<h2><a href="\/posts\/(\d+)"/g)].map(([, id]) => Number(id)));
      path = /rel="next" href="([^"]+)"/.exec(text)?.[1];
    }
    return pages;
  }

  async listedIds(): Promise<number[]> {
    return (await this.listPages()).flat();
  }
}
