import { source as axe } from 'axe-core';
import { chromium } from 'playwright-core';
import { DEMO_PASSWORD } from '../../example-server/demo-data';
import { useBlog } from '../example-server/running-blog';

const SLOW_MS = 120_000;
const { origin } = useBlog();
const complaints: string[] = [];
let browser: any;

beforeAll(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
}, SLOW_MS);
afterEach(() => expect(complaints.splice(0)).toEqual([]));
afterAll(() => browser.close());

async function logIn(username: string, settings = {}) {
  const page = await browser.newPage({ baseURL: origin(), ...settings });
  page.on(
    'console',
    (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()),
  );
  await page.goto('/login');
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password').fill(DEMO_PASSWORD);
  await page.getByRole('button', { name: 'Log in' }).click();
  await page.waitForURL('/');
  return page;
}

/** Presses a form's button, and gives the status of the answer. */
async function submit(page: any, name: string): Promise<number> {
  const [response] = await Promise.all([
    page.waitForResponse((each) => each.request().method() === 'POST'),
    page.waitForEvent('load'),
    page.getByRole('button', { name, exact: true }).click(),
  ]);
  return response.status();
}

async function follow(page: any, name: string) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('link', { name, exact: true }).click()]);
}

test(
  'the reader gets 403 for deleting a post, and the admin deletes it',
  async () => {
    const title = 'Welcome to the example blog';
    const reader = await logIn('reader');
    await follow(reader, title);
    const address = reader.url();
    expect(await submit(reader, 'Delete')).toBe(403);
    expect(await reader.innerText('main')).toContain('Your account may not do this.');

    const admin = await logIn('admin');
    await follow(admin, title);
    expect(await submit(admin, 'Delete')).toBe(303);
    expect(await admin.innerText('main')).not.toContain(title);
    expect((await reader.goto(address)).status()).toBe(404);
  },
  SLOW_MS,
);

test.each([
  ['light', {}],
  ['dark', { colorScheme: 'dark' }],
  ['phone', { viewport: { width: 360, height: 740 } }],
])(
  'the pricing page passes axe and fits the screen: %s',
  async (_look, settings) => {
    const page = await logIn('editor', settings);
    await follow(page, 'Pricing');
    await page.evaluate(axe);
    const { violations, passes } = await page.evaluate('axe.run()');
    expect(violations.map(({ id, nodes }) => `${id} at ${nodes[0].html}`)).toEqual([]);
    expect(passes.map(({ id }) => id)).toContain('color-contrast');
    expect(await page.evaluate('document.documentElement.scrollWidth > innerWidth')).toBe(false);
    expect(await page.locator('.pricing').evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);
  },
  SLOW_MS,
);

test(
  'a change of plan moves the mark on the pricing page',
  async () => {
    const page = await logIn('reader');
    await follow(page, 'Pricing');
    const marked = (text: string) => page.getByRole('columnheader').filter({ hasText: text }).innerText();
    expect(await marked('Our pick')).toContain('Premium');
    expect(await marked('Your plan')).toContain('Free');
    await follow(page, 'Choose Premium');
    await submit(page, 'Change plan');
    expect(await marked('Your plan')).toContain('Premium');
  },
  SLOW_MS,
);

test(
  "the console's forms pass the blog's own CSRF check",
  async () => {
    const page = await logIn('admin');
    await follow(page, 'Access');
    await follow(page, 'Performers');
    await follow(page, 'subscriber');
    expect(await submit(page, 'Revoke premium for subscriber')).toBe(303);
    expect((await (await logIn('subscriber')).goto('/posts/3')).status()).toBe(403);
  },
  SLOW_MS,
);
