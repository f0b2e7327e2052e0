import { plan } from 'terminator-authz';
import { useWorld } from '../../../support/world';

export const SEND = 'mail.send';
export const DAY = 86_400_000;

export const sending = (limit: any) => ({ abilities: [{ identifier: SEND, limit }] });

export const SHOP = {
  abilities: [SEND, 'mail.schedule', 'export'],
  roles: { member: {} },
  plans: {
    free: sending({ amount: 3, per: 'month' }),
    pro: sending({ amount: 10, per: 'month' }),
    team: sending({ amount: 5, per: 'month', scope: 'tenant' }),
    max: { abilities: [SEND] },
  },
};

/** Periods follow the database's clock, which a test cannot hold still: it keeps clear of midnight instead. */
export async function clearOfMidnight() {
  const left = DAY - (Date.now() % DAY);
  if (left < 20_000) await new Promise((resolve) => setTimeout(resolve, left + 100));
}

/** A world that sells plans. */
export function useShop(options: any = {}) {
  const world = useWorld(options);
  beforeAll(() => world.terminator.define(SHOP));
  beforeEach(clearOfMidnight);

  /** A new user, loaded, who holds what is granted. */
  async function holder(target: any, terms: any = {}, tenant = terms.tenant) {
    const user = await world.User.create({});
    await world.terminator.grant(user, target, terms);
    return world.terminator.load(user, { tenant });
  }

  return {
    world,
    holder,
    subscriber: (name: string, terms: any = {}) => holder(plan(name), terms),
    limitedTo: (limit: any) => holder(SEND, { limit }),
    used: async (performer: any) => (await performer.usage(SEND)).used,
    /** Makes the performer's counts as they would be had the last consume been on that day. */
    lastCountedOn: (performer: any, day: Date) =>
      world.sequelize.query('UPDATE terminator.usage SET counted_on = $1 WHERE performer_id = $2', {
        bind: [day.toISOString().slice(0, 10), performer.performerId],
      }),
  };
}

/** Midnight UTC, this many days after today's. */
export const daysOn = (days: number) => new Date((Math.floor(Date.now() / DAY) + days) * DAY);

/** The first of the month, this many months after this one. */
export function monthsOn(months: number) {
  const now = new Date();
  return new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + months));
}
