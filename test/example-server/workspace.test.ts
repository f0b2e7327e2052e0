import { beforeAll, describe, expect, test } from '@jest/globals';
import jwt from 'jsonwebtoken';
import { unchecked } from 'terminator-authz';
import { storedSecret } from '../../example-server/models/setting';
import { Doc, Folder } from '../../example-server/workspace/models';
import { EVERYONE } from '../../example-server/workspace/shares';
import { useBlog, userNamed } from './running-blog';
import type { Visitor } from './visitor';

const { visitor, loggedInAs } = useBlog();
const as = {} as Record<'visitor' | 'admin' | 'ada' | 'ben' | 'cleo' | 'gus', Visitor>;
/** The address of each seeded folder and document, by its name. */
const at: Record<string, string> = {};

beforeAll(async () => {
  as.visitor = visitor();
  for (const name of ['admin', 'ada@acme', 'ben@acme', 'cleo@acme', 'gus@globex']) {
    as[name.split('@')[0]!] = await loggedInAs(name);
  }
  for (const model of [Folder, Doc] as any[]) {
    for (const { id, name, organisationId } of await model.findAll({ performer: unchecked, order: ['id'] })) {
      at[name] = `/orgs/${organisationId === 1 ? 'acme' : 'globex'}/${model.tableName}/${id}`;
    }
  }
});

const status = async (who: Visitor, name: string) => (await who.get(at[name]!)).status;

/** The names that following the lists leads to. */
async function reachable(who: Visitor, paths = ['/orgs/acme', '/orgs/globex']): Promise<string[]> {
  const names: string[] = [];
  for (const path of paths) {
    const { text } = await who.get(path).expect(200);
    for (const [, next, name] of text.matchAll(/<li class="row">\s*<a href="([^"]+)">([^<]+)/g)) {
      names.push(name!, ...(await reachable(who, [next!])));
    }
  }
  return names.sort();
}

describe('reading', () => {
  const handbook = ['About Acme', 'Handbook', 'Holidays'];
  const projects = ['Launch plan', 'Projects', 'Rocket'];

  test.each([
    ['visitor', ['About Acme']],
    ['admin', ['About Acme']],
    ['ada', [...handbook, ...projects, 'Finance', 'Salaries']],
    ['ben', [...handbook, ...projects]],
    ['cleo', [...handbook, 'Brief for Cleo']],
    ['gus', ['About Acme', 'Brief for Cleo', 'Research', 'Secret formula']],
  ] as [keyof typeof as, string[]][])('%s is listed exactly what opens for them', async (who, names) => {
    expect(await reachable(as[who])).toEqual(names.sort());
    for (const name of Object.keys(at)) {
      expect([name, await status(as[who], name)]).toEqual([name, names.includes(name) ? 200 : 403]);
    }
  });

  test('a public page does not name its hidden folder', async () => {
    expect((await as.visitor.get(at['About Acme']!)).text).not.toContain('Handbook');
    expect((await as.cleo.get(at['About Acme']!)).text).toContain('Handbook');
  });

  test("an admin does not reach another organisation's records under their own address", async () => {
    await as.ada.get(at['Secret formula']!.replace('globex', 'acme')).expect(403);
    expect((await as.ada.submit(at.Research!.replace('globex', 'acme'), { name: 'In' })).status).toBe(403);
  });

  test.each(['nobody', 'ACME', '1', 'acme%00'])('there is no organisation %s', async (slug) => {
    await as.ada.get(`/orgs/${slug}`).expect(404);
  });

  test('a query that does not say whose it is throws', async () => {
    await expect(Doc.findAll()).rejects.toMatchObject({ code: 'UNCHECKED_QUERY' });
    await expect(Folder.count()).rejects.toMatchObject({ code: 'UNCHECKED_QUERY' });
  });
});

describe('writing', () => {
  test('an editor creates and edits at any depth, a viewer does not, and only an owner deletes', async () => {
    expect((await as.cleo.submit(at.Handbook!, { name: 'No' })).status).toBe(403);
    expect((await as.cleo.submit(at.Holidays!, { name: 'No', body: 'No' })).status).toBe(403);
    const folder = (await as.ben.submit(at.Rocket!, { name: 'Engine', kind: 'folder' })).headers.location!;
    const doc = (await as.ben.submit(folder, { name: 'Fuel' })).headers.location!;
    await as.ben.submit(doc, { name: '<script>', body: '<script>' });
    for (const path of [folder, doc, `${doc}/edit`, `${doc}/shares`]) {
      const { text } = await as.ben.get(path).expect(200);
      expect(text).toContain('&lt;script&gt;');
      expect(text).not.toContain('<script>');
    }
    expect((await as.ben.submit(`${doc}/delete`)).status).toBe(403);
    expect((await as.ada.submit(`${doc}/delete`)).headers.location).toBe(folder);
    await as.ada.get(doc).expect(403);
  });

  test.each(['Rocket', 'Launch plan'])('an empty name is explained at %s', async (name) => {
    const { status, text } = await as.ben.submit(at[name]!, { name: ' ', body: 'Text' });
    expect([status, text.includes('The name cannot be empty.')]).toEqual([422, true]);
  });
});

describe('sharing', () => {
  const share = (by: Visitor, name: string, recipient: string, role: string) =>
    by.submit(`${at[name]}/shares`, { with: recipient, role });
  const sharesOn = async (by: Visitor, name: string) =>
    [...(await by.get(`${at[name]}/shares`)).text.matchAll(/name="share" value="(\d+)"/g)].map(
      ([, id]) => id,
    );
  const stop = (by: Visitor, name: string, id: unknown) =>
    by.submit(`${at[name]}/shares/delete`, { share: id });

  test.each([
    ['ben', 'Rocket', 'cleo@acme', 'cleo', 'Launch plan'],
    ['ben', 'Launch plan', 'Team Staff', 'cleo', 'Launch plan'],
    ['ada', 'Finance', 'Team Design', 'ben', 'Salaries'],
    ['ada', 'Salaries', EVERYONE, 'visitor', 'Salaries'],
  ] as const)('%s shares %s with %s, and takes it back', async (by, item, recipient, reader, doc) => {
    expect((await share(as[by], item, recipient, 'doc-viewer')).status).toBe(303);
    expect(await status(as[reader], doc)).toBe(200);
    await stop(as[by], item, (await sharesOn(as[by], item))[0]);
    expect(await status(as[reader], doc)).toBe(403);
  });

  test.each([
    [403, 'You cannot give the role', 'cleo@acme', 'doc-owner'],
    [422, 'Choose a role', 'cleo@acme', 'org-admin'],
    [422, 'Choose a role', 'ben@acme', 'doc-editor'],
    [422, 'Choose a role', 'gus@globex', 'doc-viewer'],
    [422, 'The public can only be viewers.', EVERYONE, 'doc-editor'],
  ])('an editor gets %i "%s" for making %s a %s', async (expected, problem, recipient, role) => {
    const { status, text } = await share(as.ben, 'Rocket', recipient, role);
    expect(status).toBe(expected);
    expect(text).toContain(problem);
    expect(await sharesOn(as.ada, 'Rocket')).toEqual([]);
  });

  test('a viewer cannot share, and an editor cannot remove an owner', async () => {
    expect((await share(as.cleo, 'Handbook', EVERYONE, 'doc-viewer')).status).toBe(403);
    await share(as.ada, 'Rocket', 'cleo@acme', 'doc-owner');
    const [id] = await sharesOn(as.ada, 'Rocket');
    expect(await sharesOn(as.ben, 'Rocket')).toEqual([]);
    expect((await stop(as.ben, 'Rocket', id)).status).toBe(403);
    expect(await status(as.cleo, 'Rocket')).toBe(200);
    await stop(as.ada, 'Rocket', id);
    expect(await status(as.cleo, 'Rocket')).toBe(403);
  });
});

test("an organisation's console is for its own admins, who do not get the site's", async () => {
  await as.ada.get('/orgs/acme/access/members').expect(200);
  for (const who of [as.visitor, as.ben, as.gus, as.admin])
    await who.get('/orgs/acme/access/members').expect(403);
  await as.ada.get('/admin/access/roles').expect(403);
});

describe('the API', () => {
  const tokenOf = async (who: Visitor) =>
    /<code>([^<]+)/.exec((await who.submit('/account/token')).text)![1]!;
  const list = (token: string, org = 'acme', who = visitor()) =>
    who.get(`/api/orgs/${org}/docs`).set('Authorization', `Bearer ${token}`);
  const names = async (request: ReturnType<typeof list>) =>
    (await request.expect(200)).body.map(({ name }) => name);

  test("a token lists its user's documents in each organisation, whoever's session comes with it", async () => {
    const token = await tokenOf(as.cleo);
    expect(await names(list(token))).toEqual(['About Acme', 'Holidays']);
    expect(await names(list(token, 'acme', as.ada))).toEqual(['About Acme', 'Holidays']);
    expect(await names(list(token, 'globex'))).toEqual(['Brief for Cleo']);
    await list(token, 'nobody').expect(404).expect('Content-Type', /json/);
  });

  test('a token that is missing, expired, unsigned or signed by another gets 401, also beside a session', async () => {
    const secret = await storedSecret('token-secret');
    const sub = String((await userNamed('ada@acme')).id);
    await list(jwt.sign({ sub }, secret)).expect(200);
    for (const token of [
      '',
      jwt.sign({ sub }, secret, { expiresIn: -1 }),
      jwt.sign({ sub }, null, { algorithm: 'none' }),
      jwt.sign({ sub }, 'another secret'),
      jwt.sign({}, secret),
    ]) {
      await list(token, 'acme', as.ada).expect(401).expect('WWW-Authenticate', 'Bearer');
    }
  });

  test("a token opens no page, and a deleted user's opens nothing", async () => {
    const token = await tokenOf(await visitor().signUp('leaver'));
    await visitor().get('/account').set('Authorization', `Bearer ${token}`).expect(403);
    await list(token).expect(200);
    await (await userNamed('leaver')).destroy();
    await list(token).expect(401);
  });
});
