import { Router, type Request, type Response } from 'express';
import { allOf, ForbiddenError, role, type Loader, type Terminator } from 'terminator-authz';
import { authorize } from 'terminator-authz/express';
import { field } from '../forms';
import { loaded, performerOf } from '../routes/request';
import { isMember, mayShareItem, type Item } from './access';
import { organisationOf, pathOf, routeDoc, routeFolder } from './request';
import { EVERYONE, listRecipients, listShares, roleChoices } from './shares';

export function shareRoutes(terminator: Terminator): Router {
  return Router().use(
    dialog(terminator, '/folders/:id', routeFolder),
    dialog(terminator, '/docs/:id', routeDoc),
  );
}

/** It writes through the sharer's own performer, which refuses to give or take more than they have. */
function dialog(terminator: Terminator, path: string, routeItem: Loader<Item>): Router {
  const router = Router();
  const guard = authorize(allOf(isMember, mayShareItem(routeItem)));

  async function show(req: Request, res: Response, problems: string[] = []): Promise<void> {
    const sharer = performerOf(req);
    const item = await loaded(req, routeItem);
    const [{ roles: grantable }, recipients, shares] = await Promise.all([
      sharer.grantable({ on: item }),
      listRecipients(terminator, sharer),
      listShares(terminator, item),
    ]);
    const roles = roleChoices.filter(({ name }) => grantable.includes(name));
    res.render('workspace/share', { item, roles, recipients, shares, problems });
  }

  /** Back to the dialog, with the library's reason if it refuses. */
  async function attempt(req: Request, res: Response, change: (on: Item) => Promise<void>): Promise<void> {
    const item = await loaded(req, routeItem);
    try {
      await change(item);
      res.redirect(303, `${pathOf(organisationOf(req), item)}/shares`);
    } catch (error) {
      if (!(error instanceof ForbiddenError)) throw error;
      await show(req, res.status(403), [error.message]);
    }
  }

  router.get(`${path}/shares`, guard, (req, res) => show(req, res));

  router.post(`${path}/shares`, guard, async (req, res) => {
    const sharer = performerOf(req);
    const recipient = (await listRecipients(terminator, sharer)).find(
      ({ label }) => label === field(req, 'with'),
    );
    const chosen = roleChoices.find(({ name }) => name === field(req, 'role'));

    if (!recipient || !chosen) {
      await show(req, res.status(422), ['Choose a role, and someone from the list.']);
    } else if (recipient.label === EVERYONE && chosen.name !== 'doc-viewer') {
      await show(req, res.status(422), ['The public can only be viewers.']);
    } else {
      await attempt(req, res, (on) => sharer.grant(recipient.holder, role(chosen.name), { on }));
    }
  });

  router.post(`${path}/shares/delete`, guard, (req, res) =>
    attempt(req, res, async (on) => {
      const share = (await listShares(terminator, on)).find(({ id }) => id === field(req, 'share'));
      if (share?.holder && !share.isInherited) {
        await performerOf(req).revoke(share.holder, role(share.role.name), { on });
      }
    }),
  );

  return router;
}
