import { Router, type Request } from 'express';
import { pricingTable, pricingTableCss, signedIn, type PlanName } from 'terminator-authz';
import { allowPublic, authorize } from 'terminator-authz/express';
import type { Blog } from '../blog';
import { NotFoundError } from '../errors';
import { performerOf } from './request';

/** A plan that an admin makes in the console is neither shown nor sold until it is listed here. */
const ON_SALE: PlanName[] = ['free', 'premium'];

export function pricingRoutes({ terminator }: Blog): Router {
  const router = Router();

  router.get('/pricing.css', allowPublic(), (_req, res) => {
    res.type('css').send(pricingTableCss);
  });

  router.get('/pricing', allowPublic(), async (req, res) => {
    const table = pricingTable(await terminator.planCatalogue({ plans: ON_SALE }), {
      highlight: 'premium',
      labels: { highlight: 'Our pick' },
      current: req.performer?.plans,
      link({ identifier, name }, isCurrent) {
        if (!req.performer) return { href: '/signup', text: 'Sign up' };
        return isCurrent ? null : { href: `/pricing/${identifier}`, text: `Choose ${name}` };
      },
    });
    res.render('plans/pricing', { table, usage: await req.performer?.usage('quota.posts') });
  });

  router.get('/pricing/:plan', authorize(signedIn()), async (req, res) => {
    const [plan] = await terminator.planCatalogue({ plans: [chosenPlan(req)] });
    res.render('plans/change', { plan });
  });

  // A real app sends the user to pay here, and calls setPlan when the payment is confirmed.
  router.post('/pricing/:plan', authorize(signedIn()), async (req, res) => {
    const { user } = performerOf(req);
    await terminator.setPlan(user, chosenPlan(req), { actor: user.username });
    res.redirect(303, '/pricing');
  });

  return router;
}

function chosenPlan(req: Request): PlanName {
  const plan = ON_SALE.find((name) => name === req.params.plan);
  if (!plan) throw new NotFoundError();
  return plan;
}
