// Parents and related rules once more, as plainly as they can be written, to compare the library with.

export interface Row {
  type: string;
  id: string;
  values: Record<string, any>;
  hasTenants: boolean;
  /** By foreign keys alone. */
  parents: Row[];
  /** What Sequelize's own getter gave for each association. */
  reached: Record<string, Row[]>;
}

export interface Grant {
  /** An ability, or a role of `ROLES`. */
  name: string;
  deny: boolean;
  /** Left out for a grant without `on`. */
  type?: string;
  /** Left out for the whole type. */
  id?: string;
  tenant?: string;
  isExpired: boolean;
  /** The record whose group holds it. The user is a member. */
  through?: Row;
}

export interface Tree {
  is: string;
  rules?: Tree[];
  name?: string;
  title?: string;
  path?: string[];
  /** The rules for the related record, or the name of a policy that has them. */
  inner?: Tree;
  policy?: string;
}

export interface Viewer {
  /** Undefined for the visitor. */
  user?: { id: number; email: string | null };
  tenant?: string;
}

const ROLES = {
  viewer: { allows: ['viewer', 'read'], denies: [] },
  editor: { allows: ['editor', 'viewer', 'read', 'edit'], denies: [] },
  banned: { allows: ['banned'], denies: ['read'] },
};

const any = (values) => (values.includes(true) ? true : values.includes(undefined) ? undefined : false);
const opposite = (value) => (value === undefined ? undefined : !value);

export class NaiveModel {
  constructor(
    private readonly grants: Grant[],
    private readonly policies: Record<string, Tree>,
    private readonly viewer: Viewer,
    /** The types that `edit` covers. */
    private readonly covered: string[],
  ) {}

  isInTenant(row: Row) {
    return !row.hasTenants || (row.values.org ?? undefined) === this.viewer.tenant;
  }

  /** The row and its ancestors, by ways on which every ancestor is accepted. */
  lineOf(row: Row, accepts: (row: Row) => boolean = () => true) {
    const line = new Set([row]);
    for (const each of line) for (const parent of each.parents.filter(accepts)) line.add(parent);
    return [...line];
  }

  private tenantsOf({ tenant, through }: Grant) {
    return [tenant, through?.hasTenants && through.values.org].filter(Boolean);
  }

  private grantsOn(rows: Row[], countsWithoutOn: boolean) {
    return this.grants.filter(
      (grant) =>
        this.viewer.user &&
        !grant.isExpired &&
        this.tenantsOf(grant).every((tenant) => tenant === this.viewer.tenant) &&
        (grant.type
          ? rows.some(({ type, id }) => grant.type === type && [undefined, id].includes(grant.id))
          : countsWithoutOn),
    );
  }

  /** The group of a soft-deleted record counts only against its members: for denials, and under `not`. */
  holds(name: string, row: Row, isSiteWide = false, isNegated = false) {
    const isDenied = this.grantsOn(this.lineOf(row), true).some((grant) =>
      grant.deny ? grant.name === name : ROLES[grant.name]?.denies.includes(name),
    );
    const isCovered = name === 'edit' && this.covered.includes(row.type);
    const isGranted = this.grantsOn(
      this.lineOf(row, (parent) => this.isInTenant(parent)),
      isCovered,
    ).some(
      (grant) =>
        !grant.deny &&
        !(isSiteWide && this.tenantsOf(grant).length > 0) &&
        (isNegated || !grant.through?.values.deletedAt) &&
        (ROLES[grant.name]?.allows ?? [grant.name]).includes(name),
    );
    return isGranted && !isDenied;
  }

  /** Undefined is unknown. `above` lists the kinds of rule on the way here, and `asked` the questions still open. */
  value(tree: Tree, row: Row, above: string[] = [], asked: string[] = []): boolean | undefined {
    const { user } = this.viewer;
    const isOpen = above.includes('publicly');
    const handsUp = ['anyOf', 'allOf', 'publicly', 'policy'].includes(tree.is) || tree.inner;
    if (!user && !isOpen && !handsUp) return false;
    const isNegated = above.filter((is) => is === 'not').length % 2 === 1;
    const isSiteWide = above.includes('siteWide') && !isNegated;
    const values = () => tree.rules!.map((rule) => this.value(rule, row, [...above, tree.is], asked));

    switch (tree.is) {
      case 'anyOf':
      case 'publicly':
      case 'siteWide':
        return any(values());
      case 'allOf':
        return opposite(any(values().map(opposite)));
      case 'not':
        return opposite(any(values()));
      case 'role':
      case 'ability':
        return this.holds(tree.name!, row, isSiteWide, isNegated);
      case 'title':
        return row.values.title === tree.title;
      case 'mine':
        return user?.email ? row.values.title === user.email : undefined;
      case 'policy': {
        // The least meaning: an answer that rests on itself is no answer.
        const question = [tree.policy, row.id, isOpen, isSiteWide, isNegated].join();
        if (asked.includes(question)) return false;
        return this.value(this.policies[tree.policy!], row, above, [...asked, question]);
      }
      default: {
        const rows = tree.path!.reduce(
          (from, name) => from.flatMap((each) => each.reached[name]).filter((each) => this.isInTenant(each)),
          [row],
        );
        return any(
          [...new Set(rows)].map((each) => !tree.inner || this.value(tree.inner, each, above, asked)),
        );
      }
    }
  }

  allows(tree: Tree, row: Row) {
    return this.isInTenant(row) && this.value(tree, row) === true;
  }
}
