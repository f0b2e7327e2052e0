import path from 'node:path';
import { source as axe } from 'axe-core';
import { chromium } from 'playwright-core';
import { DEMO_PASSWORD } from '../../example-server/demo-data';
import { useBlog } from '../example-server/running-blog';

export const SLOW_MS = 120_000;

/** The example and one Chromium, for the tests of one file. A breach of the CSP fails the test. */
export function useExample() {
  const { origin } = useBlog();
  const complaints: string[] = [];
  let browser: any;

  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
  }, SLOW_MS);
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close();
    expect(complaints.splice(0)).toEqual([]);
  });
  afterAll(() => browser.close());

  async function visit(address: string, settings = {}) {
    const page = await browser.newPage({ baseURL: origin(), ...settings });
    page.on(
      'console',
      (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()),
    );
    await page.goto(address);
    return page;
  }

  async function logIn(username: string, settings = {}) {
    const page = await visit('/login', settings);
    await page.getByLabel('Username').fill(username);
    await page.getByLabel('Password').fill(DEMO_PASSWORD);
    await page.getByRole('button', { name: 'Log in' }).click();
    await page.waitForURL('/');
    return page;
  }

  return { visit, logIn };
}

/** Presses a form's button, and gives the status of the answer. */
export async function submit(page: any, name: string): Promise<number> {
  const [response] = await Promise.all([
    page.waitForResponse((each) => each.request().method() === 'POST'),
    page.waitForEvent('load'),
    page.getByRole('button', { name, exact: true }).click(),
  ]);
  return response.status();
}

/** Follows these links, one after the other. */
export async function follow(page: any, ...names: string[]) {
  for (const name of names) {
    await Promise.all([page.waitForEvent('load'), page.getByRole('link', { name, exact: true }).click()]);
  }
}

/** The page passes axe and fits the screen. With SCREENSHOTS set to a folder, a picture of it is saved there. */
export async function expectUsable(page: any, picture?: string) {
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS && picture)
    await page.screenshot({ path: path.join(SCREENSHOTS, `${picture}.png`), fullPage: true });
  await page.evaluate(axe);
  const { violations, passes } = await page.evaluate('axe.run()');
  expect(violations.map(({ id, nodes }) => `${id} at ${nodes[0].html}`)).toEqual([]);
  expect(passes.map(({ id }) => id)).toContain('color-contrast');
  expect(await page.evaluate('document.documentElement.scrollWidth > innerWidth')).toBe(false);
}
