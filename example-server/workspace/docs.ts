import { Router } from 'express';
import { authorize, viewerOf } from 'terminator-authz/express';
import { field, problemsIn } from '../forms';
import { loaded, performerOf } from '../routes/request';
import { mayChange, mayRemove, mayShareItem, mayView } from './access';
import { organisationOf, pathOf, routeDoc } from './request';

export function docRoutes(): Router {
  const router = Router();

  router.get('/docs/:id', authorize(mayView(routeDoc)), async (req, res) => {
    const viewer = await viewerOf(req);
    const doc = await loaded(req, routeDoc);
    const [change, share, remove] = await Promise.all(
      [mayChange, mayShareItem, mayRemove].map((may) => viewer.isAuthorized(may(doc))),
    );
    res.render('workspace/doc', { doc, may: { change, share, remove } });
  });

  router.get('/docs/:id/edit', authorize(mayChange(routeDoc)), async (req, res) => {
    res.render('workspace/edit', { doc: await loaded(req, routeDoc) });
  });

  // The guard gives the friendly refusal. The model would refuse the write without it.
  router.post('/docs/:id', authorize(mayChange(routeDoc)), async (req, res) => {
    const doc = await loaded(req, routeDoc);
    try {
      await doc.update(
        { name: field(req, 'name'), body: field(req, 'body') },
        { performer: performerOf(req) },
      );
      res.redirect(303, pathOf(organisationOf(req), doc));
    } catch (error) {
      res.status(422).render('workspace/edit', { doc, problems: problemsIn(error) });
    }
  });

  router.post('/docs/:id/delete', authorize(mayRemove(routeDoc)), async (req, res) => {
    const doc = await loaded(req, routeDoc);
    await doc.destroy({ performer: performerOf(req) });
    res.redirect(303, pathOf(organisationOf(req), doc.folder));
  });

  return router;
}
