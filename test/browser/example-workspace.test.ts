import { EVERYONE } from '../../example-server/workspace/shares';
import { expectUsable, follow, SLOW_MS, submit, useExample } from './example-pages';

const { visit, logIn } = useExample();
const contents = (page: any) =>
  page.getByRole('list', { name: 'Contents' }).getByRole('link').allInnerTexts();
const actions = (page: any) => page.locator('main .button, main button').allInnerTexts();
const choice = (page: any, name: string) => page.getByRole('combobox', { name });
const walk = (name: string, steps: () => Promise<void>) => test(name, steps, SLOW_MS);

walk('a visitor reads the public page, and nothing around it', async () => {
  const page = await visit('/');
  await follow(page, 'Workspace', 'Acme');
  expect(await contents(page)).toEqual(['About Acme']);
  await follow(page, 'About Acme');
  expect(await actions(page)).toEqual([]);
  await expectUsable(page, 'visitor');
  expect((await page.goto('/orgs/acme/folders/1')).status()).toBe(403);
  expect(await actions(page)).toEqual(['Log in']);
});

walk('a member of two organisations has in each only what it gave her', async () => {
  const page = await logIn('cleo@acme', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  await follow(page, 'Workspace', 'Acme', 'Handbook', 'Holidays');
  expect(await actions(page)).toEqual([]);
  await follow(page, 'Workspace', 'Globex', 'Brief for Cleo', 'Edit');
  await page.getByLabel('Text').fill('Read and understood.');
  await submit(page, 'Save');
  expect(await page.innerText('article')).toContain('Read and understood.');
  await follow(page, 'cleo@acme');
  await submit(page, 'Make an API token');
  await expectUsable(page, 'token');
  const headers = { Authorization: `Bearer ${await page.innerText('pre code')}` };
  const docs = await (await page.request.get('/api/orgs/globex/docs', { headers })).json();
  expect(docs).toMatchObject([{ body: 'Read and understood.' }]);
});

walk('an editor shares a folder, and cannot give more than he has', async () => {
  const page = await logIn('ben@acme');
  await follow(page, 'Workspace', 'Acme', 'Projects', 'Rocket');
  await expectUsable(page, 'folder');
  await follow(page, 'Share');
  expect(await choice(page, 'Role').locator('option').allInnerTexts()).toEqual(['Viewer', 'Editor']);
  await choice(page, 'With').selectOption('cleo@acme');
  await submit(page, 'Share');
  await page.evaluate("document.querySelector('[name=role] option').value = 'doc-owner'");
  expect(await submit(page, 'Share')).toBe(403);
  expect(await page.getByRole('alert').innerText()).toContain('You cannot give the role "doc-owner"');
  await expectUsable(page, 'share');

  const cleo = await logIn('cleo@acme');
  await follow(cleo, 'Workspace', 'Acme', 'Rocket', 'Launch plan');
  await submit(page, 'Stop sharing');
  expect((await cleo.reload()).status()).toBe(403);
});

walk("an organisation's admin adds a newcomer who asked to join, and nobody else", async () => {
  const reader = await logIn('reader');
  await follow(reader, 'Workspace', 'Acme');
  await submit(reader, 'Ask to join');

  const ada = await logIn('ada@acme');
  await follow(ada, 'Workspace', 'Acme');
  await expectUsable(ada, 'organisation');
  await follow(ada, 'Members and teams');
  const add = async (username: string) => {
    await ada.getByLabel('Who').fill(username);
    await choice(ada, 'Role or team').selectOption('group:Staff');
    await submit(ada, 'Add');
  };
  await add('subscriber');
  expect(await ada.innerText('main')).toContain('cannot be added');
  await add('reader');
  await expectUsable(ada, 'tenant-console');
  expect(await ada.innerText('#members')).toContain('reader');
  expect(await ada.innerText('#members')).not.toContain('gus@globex');

  await reader.reload();
  expect(await contents(reader)).toEqual(['Handbook']);
  expect(await reader.innerText('main')).not.toContain('You are not a member.');
});

walk("another organisation's admin publishes his own page, and is a stranger next door", async () => {
  const gus = await logIn('gus@globex');
  await follow(gus, 'Workspace', 'Globex', 'Research');
  await gus.getByLabel('Name').fill('Press release');
  await submit(gus, 'New document');
  const address = gus.url();
  await follow(gus, 'Share');
  await choice(gus, 'With').selectOption(EVERYONE);
  await submit(gus, 'Share');
  expect(await (await visit(address)).innerText('h1')).toBe('Press release');

  await follow(gus, 'Workspace', 'Acme');
  expect(await contents(gus)).toEqual(['About Acme']);
  for (const path of ['/orgs/acme/access', '/admin/access'])
    expect((await gus.goto(path)).status()).toBe(403);
});
