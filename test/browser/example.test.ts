import { expectUsable, follow, SLOW_MS, submit, useExample } from './example-pages';

const { logIn } = useExample();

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
    await expectUsable(page);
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
    await submit(page, 'Revoke premium for subscriber');
    expect(await submit(page, 'Yes, go on')).toBe(303);
    expect((await (await logIn('subscriber')).goto('/posts/3')).status()).toBe(403);
  },
  SLOW_MS,
);
