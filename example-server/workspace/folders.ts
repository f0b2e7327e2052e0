import { Router, type Request, type Response } from 'express';
import { authorize, viewerOf } from 'terminator-authz/express';
import { field, problemsIn } from '../forms';
import { loaded, performerOf } from '../routes/request';
import { mayChange, mayShareItem, mayView } from './access';
import { Doc, Folder } from './models';
import { organisationOf, pathOf, routeFolder } from './request';

export function folderRoutes(): Router {
  const router = Router();

  router.get('/folders/:id', authorize(mayView(routeFolder)), (req, res) => showFolder(req, res));

  router.post('/folders/:id', authorize(mayChange(routeFolder)), async (req, res) => {
    const { id, organisationId } = await loaded(req, routeFolder);
    const performer = performerOf(req);
    const name = field(req, 'name');
    try {
      const item = await (field(req, 'kind') === 'folder'
        ? Folder.create({ name, organisationId, parentId: id }, { performer })
        : Doc.create({ name, body: 'Nothing yet.', organisationId, folderId: id }, { performer }));
      res.redirect(303, pathOf(organisationOf(req), item));
    } catch (error) {
      await showFolder(req, res.status(422), { name, problems: problemsIn(error) });
    }
  });

  return router;
}

async function showFolder(req: Request, res: Response, form = {}): Promise<void> {
  const performer = await viewerOf(req);
  const folder = await loaded(req, routeFolder);
  const [folders, docs, change, share] = await Promise.all([
    Folder.findAll({ performer, where: { parentId: folder.id }, order: ['name'] }),
    Doc.findAll({ performer, where: { folderId: folder.id }, order: ['name'] }),
    performer.isAuthorized(mayChange(folder)),
    performer.isAuthorized(mayShareItem(folder)),
  ]);
  res.render('workspace/folder', { folder, folders, docs, may: { change, share }, ...form });
}
