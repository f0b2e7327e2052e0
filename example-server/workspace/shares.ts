import { group, type GrantInfo, type LoadedPerformer, type Terminator } from 'terminator-authz';
import { allPages, usernamesOf } from '../authorization/listing';
import { workspaceDefinitions, type Item } from './access';
import { Doc } from './models';

const SHARE_ROLES = ['doc-viewer', 'doc-editor', 'doc-owner'] as const;
export const EVERYONE = 'Anyone, even without an account';

export const roleChoices = SHARE_ROLES.map((name) => ({
  name,
  label: workspaceDefinitions.roles[name].name,
}));

/** Delegation decides what may be given. Who may receive it is the app's to say. */
export async function listRecipients(terminator: Terminator, sharer: LoadedPerformer) {
  const { tenant } = sharer;
  const members = await allPages((after) => terminator.whoCan('org.enter', { tenant, after }));
  const colleagues = members.map(({ performerId }) => performerId).filter((id) => id !== sharer.performerId);
  // The teams that they are in, and those that they could add someone to.
  const groups = [
    ...(await allPages((after) => terminator.groupsOf(sharer, { tenant, after }))),
    ...(await sharer.grantable()).groups,
  ];
  const teams = new Map(
    groups.flatMap(({ name, tenant: own }) =>
      own === null ? [] : [[name, group(name, { tenant: own })] as const],
    ),
  );

  return [
    ...[...(await usernamesOf(terminator, colleagues))].map(([performerId, label]) => ({
      label,
      holder: { performerId },
    })),
    ...[...teams].map(([name, holder]) => ({ label: `Team ${name}`, holder })),
    { label: EVERYONE, holder: group.public },
  ];
}

/** The roles that people and teams have on the item, and on the folders above it. */
export async function listShares(terminator: Terminator, item: Item) {
  const grants = await allPages((after) => terminator.grantsOn(item, { inherited: true, after }));
  const usernames = await usernamesOf(
    terminator,
    grants.flatMap(({ holder }) => (holder.kind === 'performer' ? holder.id : [])),
  );
  const type = item instanceof Doc ? 'docs' : 'folders';

  return grants.flatMap(({ id, holder, target, on, expiresAt }) => {
    const role = roleChoices.find(({ name }) => target.kind === 'role' && target.name === name);
    if (!role || (expiresAt && expiresAt <= new Date())) return [];
    const isInherited = on?.type !== type || on.id !== String(item.id);
    return { id, role, isInherited, ...recipientOf(holder, usernames) };
  });
}

/** `holder` is left out for those that only the site's console can have given something. */
function recipientOf(holder: GrantInfo['holder'], usernames: Map<unknown, string>) {
  if (holder.kind === 'performer') {
    return { label: usernames.get(holder.id) ?? holder.name, holder: { performerId: holder.id } };
  }
  if (holder.kind === 'group' && holder.tenant !== null) {
    return { label: `Team ${holder.name}`, holder: group(holder.name, { tenant: holder.tenant }) };
  }
  return holder.name === 'public' ? { label: EVERYONE, holder: group.public } : { label: holder.name };
}
