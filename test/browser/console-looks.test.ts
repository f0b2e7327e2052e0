import { source as axe } from 'axe-core';
import { useConsoles } from '../middleware/admin/console-app';
import { useWorld } from '../support/world';
import { useChromium } from './chromium';
import { fillNewsroom } from './newsroom';

const LOOKS = {
  light: { viewport: { width: 1280, height: 800 } },
  dark: { viewport: { width: 1280, height: 800 }, colorScheme: 'dark' },
  phone: { viewport: { width: 360, height: 740 }, hasTouch: true },
};

const world = useWorld();
const serve = useConsoles(world);
const signIn = useChromium();
let app: any;
let room: any;

afterEach(() => expect(app.errors).toEqual([]));
beforeAll(async () => {
  room = await fillNewsroom(world);
  app = await serve({ options: { home: '/' } });
});

// With SCREENSHOTS set to a folder, this also saves a picture of each page.
test.each(Object.keys(LOOKS))(
  'every page passes axe and fits the screen: %s',
  async (look) => {
    const page = await signIn(app, room.admin, LOOKS[look]);
    const faults: string[] = [];
    async function inspect(name: string) {
      if (process.env.SCREENSHOTS)
        await page.screenshot({ path: `${process.env.SCREENSHOTS}/${look}-${name}.png`, fullPage: true });
      await page.evaluate(axe);
      const { violations, passes } = await page.evaluate(
        `axe.run({ rules: { 'target-size': { enabled: true } } })`,
      );
      expect(passes.map(({ id }) => id)).toContain('color-contrast');
      for (const { id, nodes } of violations) faults.push(`${name}: ${id} at ${nodes[0].html}`);
      if (await page.evaluate('document.documentElement.scrollWidth > innerWidth'))
        faults.push(`${name}: too wide`);
      if (/undefined|\[object|\bNaN\b|\bnull\b/.test(await page.content()))
        faults.push(`${name}: a value is missing`);
    }

    const pages = {
      roles: 'roles',
      role: 'role?name=editor&done=saved',
      plans: 'plans',
      plan: 'plan?name=pro',
      abilities: 'abilities',
      ability: 'ability?name=posts.delete',
      delete: 'delete?kind=role&name=author',
      performers: 'performers',
      performer: `performer?id=${room.editor.performerId}`,
      grant: `grant?id=${room.grantId}`,
      why: 'why?performer=admin@example.com&ability=posts.create',
      choice: 'why?performer=example&ability=posts.create',
      who: 'who?ability=posts.create',
      'who-on-records': 'who?ability=posts.edit',
      limited: 'why?performer=editor@example.com&ability=posts.create',
      'not-on-records': 'why?performer=editor@example.com&ability=posts.edit',
      groups: 'groups',
      group: 'group?name=newsdesk',
      records: 'record',
      record: `record?type=posts&record=${room.post.id}&ability=posts.edit`,
      audit: 'audit?since=2020-01-01',
      missing: 'role?name=nobody',
    };
    for (const [name, address] of Object.entries(pages)) {
      await page.goto(address);
      await inspect(name);
    }
    await page.goto('group?name=newsdesk');
    await page.getByRole('button', { name: 'Revoke newsdesk for author' }).click();
    await page.getByRole('button', { name: 'Yes, go on' }).click();
    await page.getByRole('button', { name: 'Undo' }).waitFor();
    await inspect('undo');
    await page.getByRole('button', { name: 'Undo' }).click();
    await page.getByText('Restored.').waitFor();
    await page.goto('abilities');
    await page.getByText('New ability').click();
    await inspect('creation');
    await page.goto(`performer?id=${room.admin.performerId}`);
    await page.getByRole('button', { name: 'Revoke admin' }).click();
    await page.getByRole('heading', { name: 'Is this what you mean?' }).waitFor();
    await inspect('confirmation');
    await page.getByRole('button', { name: 'Yes, go on' }).click();
    await page.getByRole('heading', { name: 'This would lock you out' }).waitFor();
    await inspect('lockout');
    expect(faults).toEqual([]);
  },
  300_000,
);
