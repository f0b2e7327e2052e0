import { hasAbility, policy, publicly, type Terminator } from 'terminator-authz';
import { Doc, Folder } from './models';

// Held without `on`, as an organisation's admins hold them, these count on all its folders and documents.
const covers = [Folder, Doc];

/** What `terminator.define()` adds on every start. */
export const workspaceDefinitions = {
  abilities: [
    { identifier: 'org.enter', name: 'Belong to the organisation' },
    { identifier: 'org.manage', name: 'Manage members and teams' },
    { identifier: 'docs.read', name: 'Read documents', covers },
    { identifier: 'docs.edit', name: 'Write documents', covers },
    { identifier: 'docs.share', name: 'Share documents', covers },
    { identifier: 'docs.delete', name: 'Delete documents', covers },
  ],
  // People give only the roles that they hold, so each role inherits those that it is to hand out.
  roles: {
    'doc-viewer': { name: 'Viewer', abilities: ['docs.read'] },
    'doc-editor': { name: 'Editor', abilities: ['docs.edit', 'docs.share'], inherits: ['doc-viewer'] },
    'doc-owner': { name: 'Owner', abilities: ['docs.delete'], inherits: ['doc-editor'] },
    'org-member': { name: 'Member', abilities: ['org.enter'] },
    'org-admin': { name: 'Administrator', abilities: ['org.manage'], inherits: ['org-member', 'doc-owner'] },
  },
} as const;

export type Item = Folder | Doc;

export const isMember = hasAbility('org.enter');
export const mayManageMembers = hasAbility('org.manage');

/** For a visitor, `publicly` asks what `group.public` holds. */
export const mayView = policy<Item>((item) => publicly(hasAbility('docs.read', item)));
export const mayChange = policy<Item>((item) => hasAbility('docs.edit', item));
export const mayShareItem = policy<Item>((item) => hasAbility('docs.share', item));
export const mayRemove = policy<Item>((item) => hasAbility('docs.delete', item));

export function secureWorkspace(terminator: Terminator): void {
  // A grant on a folder holds for all that is in it, and nothing is reached from another organisation.
  terminator.track(Folder, { tenant: 'organisationId', parent: 'parent' });
  terminator.track(Doc, { tenant: 'organisationId', parent: 'folder' });

  // From here on, a query of either model throws unless it says whose it is.
  terminator.protect(Folder, { read: mayView, create: mayChange });
  terminator.protect(Doc, { read: mayView, create: mayChange, update: mayChange, destroy: mayRemove });
}
