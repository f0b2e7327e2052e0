// The grant rules and the rule trees once more, as plainly as they can be written, to compare the library with.

export interface Grant {
  holder: string;
  target: string;
  deny: boolean;
  on?: { type: string; id?: number };
  tenant?: string;
  expired: boolean;
}

export interface Row {
  type: string;
  /** Left out for the whole type. */
  id?: number;
  values?: Record<string, unknown>;
}

export const VISITOR = 'visitor';

/** The groups that have a tenant: a tenant's own, and those of two notes. */
export const TENANTS_OF_GROUPS = { 'group:own': 'A', 'group:notes#1': 'A', 'group:notes#2': 'B' };
export const COVERS = { 'a.read': 'posts' };

/** Every tenant that a grant is tied to: the one it names, and those of the groups at its ends. */
export function tenantsOf({ tenant, holder, target }: Grant): string[] {
  return [...new Set([tenant, TENANTS_OF_GROUPS[holder], TENANTS_OF_GROUPS[target]].filter(Boolean))];
}

export class NaiveModel {
  private readonly grants: Grant[];

  constructor(
    grants: Grant[],
    private readonly performer: string,
    private readonly tenant: string | undefined,
  ) {
    this.grants = grants.filter(
      (grant) => !grant.expired && tenantsOf(grant).every((each) => each === tenant),
    );
  }

  private below(holder: string, kinds: string[]): string[] {
    const next = this.grants.filter(
      (g) => g.holder === holder && !g.on && kinds.includes(g.target.split(':')[0]),
    );
    return [holder, ...next.flatMap((g) => this.below(g.target, kinds))];
  }

  private held() {
    const builtIn = this.performer === VISITOR ? ['group:public'] : ['group:public', 'group:signedIn'];
    return [this.performer, ...builtIn].flatMap((holder) => this.below(holder, ['group', 'role', 'plan']));
  }

  private rolesOn(accepts: (on) => boolean) {
    const held = this.held();
    return this.grants
      .filter((g) => held.includes(g.holder) && g.target.startsWith('role:') && g.on && accepts(g.on))
      .flatMap((g) => this.below(g.target, ['role']));
  }

  hasBundle(name: string, row?: Row) {
    return (row ? this.rolesOn((on) => covers(on, row)) : this.held()).includes(name);
  }

  hasAbility(name: string, row?: Row) {
    const about = this.grants.filter(({ target }) => {
      const granted = target.replace('ability:', '');
      return granted === name || (granted.endsWith('*') && name.startsWith(granted.slice(0, -1)));
    });
    const holders = this.held();
    const held = about.filter((g) => holders.includes(g.holder));
    if (!row) return held.some((g) => !g.on && !g.deny) && !held.some((g) => !g.on && g.deny);

    const touches = (on) => covers(on, row) || (on.type === row.type && row.id === undefined);
    const throughRoles = (accepts) => about.filter((g) => !g.on && this.rolesOn(accepts).includes(g.holder));
    const denied =
      held.some((g) => g.deny && (!g.on || touches(g.on))) || throughRoles(touches).some((g) => g.deny);
    const granted =
      held.some(
        (g) => !g.deny && (g.on ? covers(g.on, row) : g.target === 'ability:*' || COVERS[name] === row.type),
      ) || throughRoles((on) => covers(on, row)).some((g) => !g.deny);
    return granted && !denied;
  }

  isInTenant(row: Row) {
    return row.type !== 'notes' || row.id === undefined || (row.values!.org ?? undefined) === this.tenant;
  }

  /** The same performer, without what a tenant's grants allow. Denials are judged apart. */
  private withoutTenants() {
    return new NaiveModel(
      this.grants.filter((grant) => tenantsOf(grant).length === 0),
      this.performer,
      this.tenant,
    );
  }

  /** Undefined is unknown. `above` lists the rules on the way down to this one. */
  value(tree: any, row: Row, above: string[] = []): boolean | undefined {
    const isVisitor = this.performer === VISITOR;
    if (
      isVisitor &&
      !above.includes('publicly') &&
      !['anyOf', 'allOf', 'publicly', 'anyone'].includes(tree.is)
    )
      return false;
    const isSiteWide = above.includes('siteWide') && above.filter((is) => is === 'not').length % 2 === 0;
    const models = isSiteWide ? [this, this.withoutTenants()] : [this];
    const values = () => tree.rules.map((rule) => this.value(rule, row, [...above, tree.is]));
    switch (tree.is) {
      case 'anyOf':
        return values().includes(true) ? true : values().includes(undefined) ? undefined : false;
      case 'allOf':
        return values().includes(false) ? false : values().includes(undefined) ? undefined : true;
      case 'not':
        return values()[0] === undefined ? undefined : !values()[0];
      case 'publicly':
      case 'siteWide':
        return values()[0];
      case 'anyone':
        return true;
      case 'signedIn':
        return !isVisitor;
      case 'ability':
        return models.every((model) => model.hasAbility(tree.name, tree.onRow ? row : undefined));
      case 'role':
      case 'plan':
        return models.every((model) =>
          model.hasBundle(`${tree.is}:${tree.name}`, tree.onRow ? row : undefined),
        );
      case 'group':
        return models.every((model) =>
          model.hasBundle(`group:${tree.onRow ? `${row.type}#${row.id}` : tree.name}`),
        );
      case 'matches':
        return tree.titles.includes(row.values!.title);
      case 'constant':
        return isVisitor ? undefined : tree.value;
      default:
        return undefined;
    }
  }

  allows(tree: any, row: Row) {
    // What a loader did not find cannot be shown to be in the tenant.
    if (this.tenant && namesNothing(tree)) return false;
    return this.value(tree, row) === true && this.isInTenant(row);
  }
}

function namesNothing(tree): boolean {
  return tree.is === 'unknown' || (tree.rules?.some(namesNothing) ?? false);
}

function covers(on, row: Row) {
  return on.type === row.type && (on.id === undefined || on.id === row.id);
}
