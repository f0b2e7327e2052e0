import { readFile } from 'node:fs/promises';
import { role } from 'terminator-authz';
import { useConsoles } from '../middleware/admin/console-app';
import { useWorld } from '../support/world';
import { useChromium } from './chromium';
import { fillNewsroom } from './newsroom';

const world = useWorld();
const serve = useConsoles(world);
const signIn = useChromium();
let app: any;
let room: any;

const notice = (page: any) => page.locator('.banner').textContent();
const press = (page: any, name: string) => page.getByRole('button', { name, exact: true }).click();
const can = async (user: any, ability: string) => (await world.terminator.load(user)).hasAbility(ability);

beforeAll(async () => {
  room = await fillNewsroom(world);
  app = await serve();
});

test.each(['Express 4', 'Koa'])(
  'a role is made, filled, granted and deleted without JavaScript, on %s',
  async (framework) => {
    const page = await signIn(await serve({ framework }), room.admin, { javaScriptEnabled: false });
    await page.goto('/admin/access');
    await page.getByText('New role').click();
    await page.getByLabel('Name in code').fill('analyst');
    await press(page, 'Create role');
    await page.getByLabel('reports.export for analyst').check();
    await press(page, 'Save changes');
    expect(await notice(page)).toBe('Saved.');

    await page.getByRole('link', { name: 'Performers' }).click();
    await page.getByRole('searchbox', { name: 'Search performers' }).fill('author@');
    await press(page, 'Search');
    await page.getByRole('link', { name: 'author@example.com' }).click();
    await page.getByLabel('Name', { exact: true }).fill('analyst');
    await page.getByLabel('Tenant', { exact: true }).fill('acme');
    await page.getByLabel('Expires (UTC)').fill('2099-05-06');
    await page.getByLabel('At (optional)').fill('07:08');
    await press(page, 'Grant');
    expect(await page.locator('#grants').innerText()).toMatch(
      /role analyst\s+in tenant acme\s+until 2099-05-06 07:08 UTC/,
    );

    await page.getByRole('link', { name: 'role analyst' }).first().click();
    await page.getByRole('link', { name: 'Delete…' }).click();
    expect(await page.locator('main form').innerText()).toMatch(/1 performer\s+author@example.com/);
    await press(page, 'Delete the role');
    expect(await notice(page)).toBe('Deleted.');
    expect(await world.terminator.models.Role.count({ where: { identifier: 'analyst' } })).toBe(0);
  },
);

test('the matrix is edited by keyboard alone', async () => {
  const page = await signIn(app, room.admin);
  await page.goto('roles?q=author&ability=posts.edit');
  async function tabTo(locator: any) {
    for (let presses = 0; !(await locator.evaluate((element) => element.matches(':focus'))); presses++) {
      expect(presses).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
  }
  await tabTo(page.getByRole('link', { name: 'Skip to the content' }));
  await page.keyboard.press('Enter');
  await tabTo(page.getByLabel('posts.edit for author'));
  await page.keyboard.press('Space');
  expect(await page.locator('output').textContent()).toBe('1 unsaved change');
  await tabTo(page.getByRole('button', { name: 'Save changes' }));
  await page.keyboard.press('Enter');
  expect(await notice(page)).toBe('Saved.');
  expect(page.url()).toContain('q=author&ability=posts.edit');
  expect((await world.terminator.grantsOf(role('author'))).items.map(({ target }) => target.name)).toContain(
    'posts.edit',
  );
});

test('leaving a matrix with unsaved ticks asks first', async () => {
  const page = await signIn(app, room.admin);
  await page.goto('roles');
  await page.getByLabel('users.ban for editor').check();
  const asked = page.waitForEvent('dialog').then((dialog) => dialog.accept().then(() => dialog.type()));
  await page.getByRole('link', { name: 'Plans' }).click();
  expect(await asked).toBe('beforeunload');
  expect(await can(room.editor, 'users.ban')).toBe(false);
});

test('saving an untouched form changes nothing, whatever the browser does to line breaks and seconds', async () => {
  const { terminator } = world;
  await terminator.define({ plans: { odd: { name: ' Two\nlines', display: { a: [1, 2] } } } });
  await terminator.grant(role('editor'), 'reports.export', {
    expiresAt: new Date('2099-01-01T01:02:03.456Z'),
    limit: 0,
  });
  const { id } = (await terminator.grantsOf(role('editor'))).items.at(-1);
  const page = await signIn(app, room.admin);
  for (const [address, button] of [
    ['plan?name=odd', 'Save details'],
    [`grant?id=${id}`, 'Save'],
  ]) {
    await page.goto(address);
    await press(page, button);
    expect(await notice(page)).toBe('There was nothing to save.');
  }
});

test('"Why?" suggests names, and explains', async () => {
  const page = await signIn(app, room.admin);
  await page.goto('why');
  await page.getByLabel('Performer').fill('editor');
  await page.getByLabel('Ability').fill('publ');
  await page.locator('option[value="posts.publish"]:only-child').waitFor({ state: 'attached' });
  await page.getByLabel('Ability').fill('posts.publish');
  await press(page, 'Explain');
  expect(await page.locator('.verdict').innerText()).toMatch(
    /^Refused\s+editor@example.com does not have posts.publish/,
  );
});

test('support gives a team a role for a week, finds out why, takes it back and downloads the log', async () => {
  const page = await signIn(app, room.admin, { javaScriptEnabled: false });
  await page.goto('groups');
  await page.getByText('New group').click();
  await page.getByLabel('Name in code').fill('night shift');
  await press(page, 'Create group');
  await page.getByLabel('Performers, one on each line').fill('author@example.com\neditor@example.com');
  await press(page, 'Add them');
  const granting = page.locator('#granting');
  await granting.getByLabel('Name', { exact: true }).fill('moderator');
  await granting.getByLabel('Lasts').selectOption('A week');
  await press(page, 'Grant');
  expect(await page.getByRole('status').innerText()).toMatch(
    /Granted role moderator to group night shift until/,
  );
  expect(await can(room.author, 'comments.moderate')).toBe(true);

  await page.goto('who?ability=comments.moderate');
  await page.getByRole('link', { name: 'Why? author@example.com' }).click();
  await page.getByRole('link', { name: 'group night shift' }).click();
  await press(page, 'Revoke night shift for author@example.com');
  await page.getByRole('link', { name: 'Cancel' }).click();
  expect(await can(room.author, 'comments.moderate')).toBe(true);
  await press(page, 'Revoke night shift for author@example.com');
  await page.getByLabel('Reason').fill('=Moved to days');
  await press(page, 'Yes, go on');
  expect(await notice(page)).toBe('Revoked.');
  expect(await can(room.author, 'comments.moderate')).toBe(false);

  await page.getByRole('link', { name: 'History of members' }).click();
  const download = page.waitForEvent('download');
  await page.getByRole('link', { name: 'Download as CSV' }).click();
  expect(await readFile(await (await download).path(), 'utf8')).toContain(`"'=Moved to days"`);
});

test('read-only pages offer no control that changes anything', async () => {
  const page = await signIn(await serve({ options: { readOnly: true } }), room.admin);
  for (const address of [
    'roles',
    'role?name=editor',
    'plan?name=pro',
    'group?name=newsdesk',
    'record?type=posts&record=1',
    `performer?id=${room.editor.performerId}`,
  ]) {
    await page.goto(address);
    expect(await page.getByText('Read-only').isVisible()).toBe(true);
    expect(await page.locator('[method=post] :is(button, input, select, textarea):enabled').count()).toBe(0);
  }
});
