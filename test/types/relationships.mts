import { Model } from 'sequelize';
import type { InferAttributes, NonAttribute } from 'sequelize';
import { entity, hasRole, matches, policy, related } from 'terminator-authz';
import type { Policy } from 'terminator-authz';

class Member extends Model<InferAttributes<Member>> {
  declare level: string;
}
class Folder extends Model {
  declare name: string;
  declare parent?: Folder | null;
  declare members?: NonAttribute<Member[]>;
}
class Doc extends Model {
  declare title: string;
  declare folder?: NonAttribute<Folder>;
}

const mayView = policy<Folder>((folder) => [hasRole('viewer', folder), related(folder, 'parent', mayView)]);
const isTitled = policy<Doc>((doc) => matches(doc, { title: 'a' }));

policy<Doc>((doc) => [
  related(doc, 'folder'),
  related(doc, 'folder.parent.parent', mayView),
  related(doc, 'folder.members', (member) => matches(member, { level: 'owner' })),
  // @ts-expect-error: no such association
  related(doc, 'foldr'),
  // @ts-expect-error: nor further along
  related(doc, 'folder.parnet', mayView),
  // @ts-expect-error: an attribute is no association
  related(doc, 'title'),
  // @ts-expect-error: a policy for another model
  related(doc, 'folder', isTitled),
  // @ts-expect-error: no such attribute of the related record
  related(doc, 'folder.members', (member) => matches(member, { levle: 'owner' })),
]);

// A model that declares no associations may have any.
policy<Member>((member) => related(member, 'anything.at.all', mayView));
related(entity(Doc, 1), 'folder', mayView);
related(() => Doc.findByPk(1), 'folder', mayView);
policy<Member>((member) => related(member, 'team', (team) => matches(team, { name: 'a' })));
