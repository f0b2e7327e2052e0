import type { Transaction } from 'sequelize';
import { group, plan, role, unchecked, type Terminator } from 'terminator-authz';
import { hashPassword } from '../authentication/passwords';
import { DEMO_PASSWORD } from '../demo-data';
import { User } from '../models/user';
import { Doc, Folder, Organisation } from './models';

export async function seedWorkspace(terminator: Terminator, transaction: Transaction): Promise<void> {
  // Nobody can sign up with an "@", so these names are free in a blog that has users already.
  const user = async (username: string) =>
    User.create(
      { username, passwordHash: await hashPassword(DEMO_PASSWORD) },
      { transaction, validate: false },
    );
  const asSeed = { performer: unchecked, transaction } as const;
  const folder = (name: string, within: Organisation | Folder) =>
    Folder.create(
      within instanceof Folder
        ? { name, organisationId: within.organisationId, parentId: within.id }
        : { name, organisationId: within.id },
      asSeed,
    );
  const doc = (name: string, { id, organisationId }: Folder, body: string) =>
    Doc.create({ name, body, organisationId, folderId: id }, asSeed);

  const ada = await user('ada@acme');
  const ben = await user('ben@acme');
  const cleo = await user('cleo@acme');
  const gus = await user('gus@globex');
  await terminator.grant([ada, ben, cleo, gus], plan('free'), { transaction });

  const acme = await Organisation.create({ slug: 'acme', name: 'Acme' }, { transaction });
  const handbook = await folder('Handbook', acme);
  const projects = await folder('Projects', acme);
  const rocket = await folder('Rocket', projects);
  const finance = await folder('Finance', acme);
  const about = await doc('About Acme', handbook, 'This page is shared with the public. Its folder is not.');
  await doc('Holidays', handbook, 'The team Staff may view the Handbook, and so all that is in it.');
  await doc('Launch plan', rocket, 'The team Design may edit Projects, two folders up from here.');
  await doc('Salaries', finance, 'Nothing here is shared, so only the admins of Acme can read it.');

  const inAcme = { tenant: acme.id, transaction };
  const staff = group('Staff', { tenant: acme.id });
  const design = group('Design', { tenant: acme.id });
  for (const team of [staff, design]) await terminator.createGroup(team, { transaction });
  await appointAdmin(terminator, acme, ada, transaction);
  await terminator.grant([staff, design], role('org-member'), inAcme);
  await terminator.grant([ben, cleo], staff, inAcme);
  await terminator.grant(ben, design, inAcme);
  await terminator.grant(staff, role('doc-viewer'), { on: handbook, ...inAcme });
  await terminator.grant(design, role('doc-editor'), { on: projects, ...inAcme });
  await terminator.grant(group.public, role('doc-viewer'), { on: about, ...inAcme });

  const globex = await Organisation.create({ slug: 'globex', name: 'Globex' }, { transaction });
  const research = await folder('Research', globex);
  const brief = await doc(
    'Brief for Cleo',
    research,
    'Cleo belongs to both organisations. Here she has only this.',
  );
  await doc('Secret formula', research, 'To be an admin of Acme counts for nothing here.');

  const inGlobex = { tenant: globex.id, transaction };
  await appointAdmin(terminator, globex, gus, transaction);
  await terminator.grant(cleo, role('org-member'), inGlobex);
  await terminator.grant(cleo, role('doc-editor'), { on: brief, ...inGlobex });
}

/** Admins are a team, because only who holds a role on a folder can give it there. This team owns them all. */
async function appointAdmin(
  terminator: Terminator,
  { id: tenant }: Organisation,
  user: User,
  transaction: Transaction,
) {
  const admins = group('Admins', { tenant });
  await terminator.createGroup(admins, { transaction });
  await terminator.grant(admins, role('org-admin'), { transaction });
  await terminator.grant(admins, role('doc-owner'), { on: Folder, transaction });
  await terminator.grant(user, admins, { transaction });
}
