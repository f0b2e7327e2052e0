import { Router } from 'express';
import { signedIn, type Terminator } from 'terminator-authz';
import { tenantConsole } from 'terminator-authz/admin';
import { allowPublic, authorize, viewerOf } from 'terminator-authz/express';
import { User } from '../models/user';
import { performerOf } from '../routes/request';
import { isMember, mayManageMembers } from './access';
import { docRoutes } from './docs';
import { folderRoutes } from './folders';
import { Doc, Folder, JoinRequest, Organisation } from './models';
import { findOrganisation, organisationOf, pathOf } from './request';
import { shareRoutes } from './share-routes';

export function workspaceRoutes(terminator: Terminator): Router {
  const router = Router();

  router.get('/orgs', allowPublic(), async (_req, res) => {
    res.render('workspace/organisations', { organisations: await Organisation.findAll({ order: ['name'] }) });
  });

  router.use('/orgs/:org', organisationRoutes(terminator));
  return router;
}

function organisationRoutes(terminator: Terminator): Router {
  const router = Router({ mergeParams: true });
  router.use(findOrganisation);

  router.get('/', allowPublic(), async (req, res) => {
    const performer = await viewerOf(req);
    // The top of what they can see: whatever lies in no folder, or in one that is hidden from them.
    const [folders, docs, belongs, manages] = await Promise.all([
      Folder.findAll({ performer, include: 'parent', where: { '$parent.id$': null }, order: ['name'] }),
      Doc.findAll({ performer, include: 'folder', where: { '$folder.id$': null }, order: ['name'] }),
      performer.isAuthorized(isMember),
      performer.isAuthorized(mayManageMembers),
    ]);
    const asking = await JoinRequest.findAll({
      where: {
        organisationId: organisationOf(req).id,
        ...(!manages && { userId: req.user ? req.user.id : [] }),
      },
      include: { association: 'user', attributes: ['username'] },
    });
    res.render('workspace/organisation', { folders, docs, belongs, manages, asking });
  });

  router.post('/join', authorize(signedIn()), async (req, res) => {
    const organisation = organisationOf(req);
    const request = { organisationId: organisation.id, userId: performerOf(req).user.id };
    await JoinRequest.bulkCreate([request], { ignoreDuplicates: true });
    res.redirect(303, pathOf(organisation));
  });

  router.use(folderRoutes(), docRoutes(), shareRoutes(terminator));
  router.use(
    '/access',
    tenantConsole(terminator, {
      rules: mayManageMembers,
      roles: ['org-member'],
      abilities: ['docs.read', 'docs.edit', 'docs.share', 'docs.delete'],
      performers: { model: User, label: 'username' },
      findMember: (username, { tenant }) => findApplicant(username, tenant),
      home: '/orgs',
    }),
  );
  return router;
}

/** Only those who asked to join, so that an admin cannot find out who else has an account. */
async function findApplicant(username: string, organisationId: string): Promise<User | null> {
  const user = await User.findByUsername(username);
  return user && (await JoinRequest.count({ where: { organisationId, userId: user.id } })) > 0 ? user : null;
}
