// One check in the tree, as Casbin and Cedar make it.
import assert from 'node:assert/strict';
import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs';
import { newEnforcer, newModelFromString } from 'casbin';
import { QueryTypes } from 'sequelize';
import type { Sequelize } from 'sequelize';

const CASBIN_MODEL = `
[request_definition]
r = sub, obj
[policy_definition]
p = sub, obj
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.sub == p.sub && g(r.obj, p.obj)`;

/** Cedar's usual way to share: a user is in the viewers of a folder, and may read what is in it. */
const CEDAR_POLICY = 'permit (principal, action, resource) when { resource in principal.viewing };';

interface Ancestor {
  id: number;
  parent: number | null;
  isGranted: boolean;
}

export interface Question {
  readonly performerId: number;
  readonly folderId: number;
}

/** Neither reads a database. One hand-written statement fetches all that they need for one check. */
function readAncestors(sequelize: Sequelize, { performerId, folderId }: Question): Promise<Ancestor[]> {
  return sequelize.query<Ancestor>(
    `WITH RECURSIVE up AS (
       SELECT id, parent_id FROM folders WHERE id = ${folderId}
       UNION SELECT f.id, f.parent_id FROM up JOIN folders f ON f.id = up.parent_id
     )
     SELECT id, parent_id AS parent, EXISTS (
       SELECT FROM terminator.grants
       WHERE holder = 'performer:${performerId}' AND on_type = 'folders' AND on_integer = up.id OFFSET 0
     ) AS "isGranted" FROM up`,
    { type: QueryTypes.SELECT },
  );
}

async function casbinFor(performerId: number, folders: readonly Ancestor[]) {
  const model = newModelFromString(CASBIN_MODEL);
  // Its own addPolicy() compares each rule with all the others, so these go straight in, as an adapter's do.
  for (const { id, parent, isGranted } of folders) {
    if (parent !== null)
      model.model
        .get('g')
        ?.get('g')
        ?.policy.push([String(id), String(parent)]);
    if (isGranted) model.addPolicy('p', 'p', [String(performerId), String(id)]);
  }
  const enforcer = await newEnforcer(model);
  await enforcer.buildRoleLinks();
  return (folderId: number): boolean => enforcer.enforceSync(String(performerId), String(folderId));
}

function askCedar({ performerId, folderId }: Question, folders: readonly Ancestor[]): boolean {
  const folder = (id: number) => ({ type: 'Folder', id: String(id) });
  const [principal, resource] = [
    { type: 'User', id: String(performerId) },
    { type: 'Doc', id: 'doc' },
  ];
  const viewing = folders.filter(({ isGranted }) => isGranted).map(({ id }) => ({ __entity: folder(id) }));
  const answer = statefulIsAuthorized({
    principal,
    action: { type: 'Action', id: 'read' },
    resource,
    context: {},
    preparsedPolicySetId: 'tree',
    entities: [
      { uid: principal, attrs: { viewing }, parents: [] },
      { uid: resource, attrs: {}, parents: [folder(folderId)] },
      ...folders.map(({ id, parent }) => ({
        uid: folder(id),
        attrs: {},
        parents: parent === null ? [] : [folder(parent)],
      })),
    ],
  });
  assert(answer.type === 'success');
  return answer.response.decision === 'allow';
}

/** By name, a way to answer the question. Its performer is a viewer of the folder `root`. */
export async function rivals(
  sequelize: Sequelize,
  question: Question,
  root: number,
): Promise<Record<string, () => Promise<boolean> | boolean>> {
  assert.equal(preparsePolicySet('tree', { staticPolicies: CEDAR_POLICY }).type, 'success');
  const { performerId, folderId } = question;
  const all = await sequelize.query<Ancestor>(
    `SELECT id, parent_id AS parent, id = ${root} AS "isGranted" FROM folders`,
    {
      type: QueryTypes.SELECT,
    },
  );
  const fromCopy = await casbinFor(performerId, all);
  return {
    'Cedar (WebAssembly), with the ancestors read for each check': async () =>
      askCedar(question, await readAncestors(sequelize, question)),
    'Casbin, with the ancestors read for each check': async () =>
      (await casbinFor(performerId, await readAncestors(sequelize, question)))(folderId),
    'Casbin, from a copy of all folders in memory, which the app must keep current': () => fromCopy(folderId),
  };
}
