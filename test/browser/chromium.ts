import { chromium } from 'playwright-core';

/** One Chromium for the surrounding `describe`. Its tabs fail the test on a script error or a breach of the CSP. */
export function useChromium() {
  let browser: any;
  const complaints: string[] = [];
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
  });
  afterEach(async () => {
    for (const context of browser.contexts()) await context.close();
    expect(complaints.splice(0)).toEqual([]);
  });
  afterAll(() => browser.close());

  return async function signIn(app: any, user: any, settings: any = {}) {
    const context = await browser.newContext({ baseURL: `${app.origin}/admin/access/`, ...settings });
    await context.request.get(`/login?id=${user.id}`);
    const page = await context.newPage();
    page.on('pageerror', (error) => complaints.push(String(error)));
    page.on(
      'console',
      (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()),
    );
    page.on(
      'request',
      (request) => /^(data:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || complaints.push(request.url()),
    );
    return page;
  };
}
