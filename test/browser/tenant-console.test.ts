import { source as axe } from 'axe-core';
import { useConsoles } from '../middleware/admin/console-app';
import { at, fillTenants, SECRETS } from '../middleware/admin/two-tenants';
import { eventually, useWorld } from '../support/world';
import { useChromium } from './chromium';

const world = useWorld();
const serve = useConsoles(world);
const signIn = useChromium();
let cast: any;
let app: any;

beforeAll(async () => {
  cast = await fillTenants(world);
  app = await serve(cast.setup);
});
afterEach(() => expect(app.errors).toEqual([]));

const open = (user: any, tenant: string, look = {}) =>
  signIn(app, user, { baseURL: `${app.origin}${at(tenant)}/`, ...look });

const LOOKS = {
  light: { viewport: { width: 1280, height: 800 } },
  phone: { viewport: { width: 360, height: 740 }, colorScheme: 'dark' },
};

// With SCREENSHOTS set to a folder, this also saves a picture of each page.
test.each(Object.keys(LOOKS))('every page passes axe and fits the screen: %s', async (look) => {
  const page = await open(cast.ada, 'acme', LOOKS[look]);
  const pages = {
    members: 'members',
    member: `performer?id=${cast.bob.performerId}`,
    teams: 'teams',
    team: 'group?name=Reviewers',
    usage: 'usage',
    why: 'why?who=bob@acme.test&ability=exports',
    audit: 'audit',
  };
  const faults: string[] = [];
  for (const [name, address] of Object.entries(pages)) {
    expect((await page.goto(address)).status()).toBe(200);
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: `${process.env.SCREENSHOTS}/tenant-${look}-${name}.png`,
        fullPage: true,
      });
    if (/undefined|\[object|\bNaN\b|\bnull\b/.test(await page.content()))
      faults.push(`${name}: a value is missing`);
    if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
      faults.push(`${name}: too wide`);
    await page.evaluate(axe);
    const { violations } = await page.evaluate('axe.run()');
    for (const { id, nodes } of violations) faults.push(`${name}: ${id} at ${nodes[0].html}`);
  }
  expect(faults).toEqual([]);
});

test('two tenants each make a team of one name, and neither sees the other', async () => {
  const tabs = { acme: await open(cast.ada, 'acme'), globex: await open(cast.gus, 'globex') };
  const hires: any = {};
  for (const [tenant, page] of Object.entries(tabs)) {
    const { email } = (hires[tenant] = await world.User.create({ email: `new@${tenant}.test` }));
    await page.goto('members');
    await page.getByLabel('Who').fill(email);
    await page.getByLabel('Role or team').selectOption('Role: viewer');
    await page.getByRole('button', { name: 'Add', exact: true }).click();
    await page.getByRole('link', { name: 'Teams', exact: true }).click();
    await page.getByText('New team').click();
    await page.getByLabel('Name').fill('Writers');
    await page.getByRole('button', { name: 'Create team' }).click();
    await page.getByLabel('Role or ability').selectOption('Ability: notes.edit');
    await page.getByRole('button', { name: 'Give', exact: true }).click();
    await page.getByLabel('Member', { exact: true }).fill('new');
    await eventually(async () => (await page.locator('datalist option').count()) === 1);
    expect(await page.locator('datalist option').getAttribute('value')).toBe(email);
    await page.getByLabel('Member', { exact: true }).fill(email);
    await page.getByRole('button', { name: 'Add', exact: true }).click();
    await page.getByRole('button', { name: `Remove ${email}` }).waitFor();
  }

  const { acme } = tabs;
  await acme.getByRole('button', { name: 'Remove new@acme.test' }).click();
  await acme.getByRole('button', { name: 'Yes, go on' }).click();
  await acme.getByRole('link', { name: 'Audit log' }).click();
  expect(await acme.locator('tbody tr').first().innerText()).toMatch(/Ended the membership[^]*ada@acme.test/);
  expect(await acme.content()).not.toMatch(SECRETS);
  const edits = async (tenant: string) =>
    (await world.terminator.load(hires[tenant], { tenant })).hasAbility('notes.edit');
  expect([await edits('acme'), await edits('globex')]).toEqual([false, true]);
  expect((await acme.goto(`${at('globex')}/members`)).status()).toBe(403);
});
