import type { Request, RequestHandler } from 'express';
import { record } from 'terminator-authz/express';
import { NotFoundError } from '../errors';
import type { Item } from './access';
import { Doc, Folder, Organisation } from './models';

declare global {
  namespace Express {
    interface Request {
      organisation?: Organisation;
    }
  }
}

// What a loader includes is filtered for the viewer: a folder that they may not see comes as null.
export const routeFolder = record(Folder, 'id', { include: 'parent' });
export const routeDoc = record(Doc, 'id', { include: 'folder' });

/** Looks up the organisation that the route's `:org` names. */
export const findOrganisation: RequestHandler = async (req, res, next) => {
  const organisation = await Organisation.findOne({ where: { slug: String(req.params.org) } });
  if (!organisation) throw new NotFoundError();
  req.organisation = res.locals.organisation = organisation;
  next();
};

/** The tenant is the stored key, so that no other spelling of the address names another. */
export function tenantOf(req: Request): number | undefined {
  return req.organisation?.id;
}

export function organisationOf(req: Request): Organisation {
  if (!req.organisation) throw new Error(`${req.method} ${req.path} needs findOrganisation before it.`);
  return req.organisation;
}

export function pathOf({ slug }: Organisation, item?: Item | null): string {
  return item ? `/orgs/${slug}/${item instanceof Doc ? 'docs' : 'folders'}/${item.id}` : `/orgs/${slug}`;
}
