import { plan, pricingTable } from 'terminator-authz';
import { useWorld } from '../../../support/world';

const world = useWorld();
const monthly = (amount: number) => ({ identifier: 'posts.create', limit: { amount, per: 'month' } });
let catalogue: any[];

beforeAll(async () => {
  const { terminator } = world;
  await terminator.define({
    abilities: [{ identifier: 'posts.create', name: 'Posts' }, 'stats.read', 'stats.export', 'ads', 'secret'],
    plans: {
      business: { inherits: ['pro'], abilities: ['posts.create', 'stats.*'], display: { price: 'Ask us' } },
      pro: {
        name: 'Pro',
        inherits: ['free'],
        abilities: [monthly(1000), 'stats.read'],
        display: { price: 9.5, currency: 'USD', period: 'a month', own: [1] },
      },
      free: { name: 'Free', abilities: [monthly(3), 'ads'], display: { price: 0, currency: 'USD' } },
    },
  });
  await terminator.deny(plan('business'), 'ads');
  await terminator.grant(plan('free'), 'secret', { tenant: 'acme' });
  await terminator.grant(plan('free'), 'secret', { on: world.Post });
  await terminator.grant(plan('free'), 'secret', { expiresAt: new Date(1000) });
  catalogue = await terminator.planCatalogue();
});

const textOf = (html: string) =>
  html
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();
const rowsOf = (html: string) =>
  html
    .split('<tr>')
    .slice(1)
    .map((row) => [...row.matchAll(/<t[hd]\b.*?<\/t[hd]>/gs)].map(([cell]) => textOf(cell)));

describe('the plan catalogue', () => {
  test('lists plans from the smallest, as plain JSON with what they inherit', () => {
    expect(catalogue.map(({ identifier }) => identifier)).toEqual(['free', 'pro', 'business']);
    expect(JSON.parse(JSON.stringify(catalogue))).toEqual(catalogue);
    expect(catalogue[1]).toEqual({
      identifier: 'pro',
      name: 'Pro',
      display: { price: 9.5, currency: 'USD', period: 'a month', own: [1] },
      inherits: ['free'],
      features: [
        { identifier: 'ads', name: 'ads', limit: null },
        {
          identifier: 'posts.create',
          name: 'Posts',
          limit: { amount: 1000, per: 'month', scope: 'performer' },
        },
        { identifier: 'stats.read', name: 'stats.read', limit: null },
      ],
    });
  });

  test('promises exactly what a subscriber gets', async () => {
    for (const { identifier, features } of catalogue) {
      const user = await world.User.create({});
      await world.terminator.setPlan(user, identifier);
      const performer = await world.terminator.load(user);
      const held = performer.toJSON().abilities.filter((name) => !name.endsWith('*'));
      expect(features.map((feature) => feature.identifier)).toEqual(held);
      for (const feature of features)
        expect((await performer.usage(feature.identifier)).limit).toBe(feature.limit?.amount ?? null);
    }
  });

  test('gives chosen plans in their order, and refuses an unknown one', async () => {
    const { planCatalogue } = world.terminator;
    expect(await planCatalogue({ plans: ['pro', 'free'] })).toEqual([catalogue[1], catalogue[0]]);
    await expect(planCatalogue({ plans: ['fre'] })).rejects.toThrow('Did you mean "free"?');
    for (const plans of [undefined, 'free'])
      await expect(planCatalogue({ plans })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });
});

describe('the pricing table', () => {
  test('shows prices, limits, and the highlighted and the current plan', () => {
    const link = ({ name }, isCurrent) => (isCurrent ? null : { href: '/buy', text: `Get ${name}` });
    expect(rowsOf(pricingTable(catalogue, { highlight: 'pro', current: 'free', link }))).toEqual([
      ['Feature', 'Your plan Free $0', 'Recommended Pro $9.50 a month', 'business Ask us'],
      ['Posts', '3 a month', '1,000 a month', 'Unlimited'],
      ['ads', 'Included', 'Included', 'Not included'],
      ['stats.read', 'Not included', 'Included', 'Included'],
      ['stats.export', 'Not included', 'Not included', 'Included'],
      ['', '', 'Get Pro', 'Get business'],
    ]);
  });

  test("of a performer's plans, the inherited ones are not marked as current", () => {
    const html = pricingTable(catalogue, { current: ['free', 'pro'] });
    expect(rowsOf(html)[0].map((cell) => cell.startsWith('Your plan'))).toEqual([false, false, true, false]);
    expect(html.match(/aria-current/g)).toHaveLength(1);
  });

  test('speaks another language', () => {
    const [head, posts] = rowsOf(
      pricingTable(catalogue, {
        locale: 'de',
        labels: { unlimited: 'Unbegrenzt' },
        formatLimit: ({ amount }) => `${amount} im Monat`,
      }),
    );
    expect(head[2]).toContain('9,50 $');
    expect(posts).toEqual(['Posts', '3 im Monat', '1000 im Monat', 'Unbegrenzt']);
  });

  test('markup in any text stays text, and there is no script or inline style', () => {
    const tableWith = (text: string) =>
      pricingTable(
        [
          {
            identifier: text,
            name: text,
            inherits: [],
            display: { price: text, period: text, description: text },
            features: [{ identifier: '__proto__', name: text, limit: { amount: 1 } }],
          },
        ],
        {
          highlight: text,
          current: text,
          labels: { caption: text, feature: text, highlight: text, current: text },
          formatLimit: () => text,
          link: () => ({ href: `/${text}`, text }),
        },
      );
    const escaped = '&quot;&#39;&gt;&lt;script&gt;&amp;&lt;%= 1 %&gt;🎉';
    const plain = tableWith('TEXT');
    expect(plain.match(/TEXT/g)).toHaveLength(13);
    expect(tableWith(`"'><script>&<%= 1 %>🎉`)).toBe(plain.replaceAll('TEXT', escaped));
    expect(plain).not.toMatch(/<script|<style|\sstyle=|\son\w+=/);
  });

  test.each(['javascript:alert(1)', ' JaVa\tScript:alert(1)', 'data:text/html,x', ''])(
    '%j is no link',
    (href) => {
      expect(() => pricingTable(catalogue, { link: () => ({ href, text: 'Buy' }) })).toThrow(/A link/);
    },
  );

  test('mistakes are named', () => {
    const render: any = pricingTable;
    expect(() => render(Promise.resolve(catalogue))).toThrow('is an await missing?');
    expect(() => render(catalogue, { highlight: 'Pro' })).toThrow('Did you mean "pro"?');
    expect(() => render(catalogue, { higlight: 'pro' })).toThrow('Did you mean "highlight"?');
    expect(() => render(catalogue, { locale: 'en_GB' })).toThrow('language tag');
    expect(() => render([{ ...catalogue[0], display: { price: 1, currency: '$' } }])).toThrow('like "USD"');
  });

  test('no plans make a table without rows', () => {
    expect(rowsOf(pricingTable([]))).toEqual([['Feature']]);
  });
});
