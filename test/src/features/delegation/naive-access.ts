// What a set of grants comes to, cell by cell and as plainly as it can be written. It knows nothing of delegation.

export interface Grant {
  holder: string;
  target: string;
  deny: boolean;
  /** A record such as `docs:1`, or a type such as `docs`. */
  on: string | null;
  tenant: string | null;
  /** The hour at which it ends, or Infinity. */
  until: number;
  /** Infinity for none. */
  limit: number;
}

/** `docs.later` is never defined: it stands for what a pattern will reach one day. */
export const ABILITIES = ['docs.read', 'docs.edit', 'docs.later', 'export'];
export const COVERS = { 'docs.edit': ['docs'], export: ['folders'] };
export const RECORDS: Record<string, { tenant?: string; parents: string[] }> = {
  'folders:1': { tenant: 'A', parents: [] },
  'folders:2': { tenant: 'A', parents: ['folders:1'] },
  'folders:3': { tenant: 'B', parents: [] },
  'projects:1': { tenant: 'A', parents: [] },
  'docs:1': { tenant: 'A', parents: ['folders:2', 'projects:1'] },
  'docs:2': { tenant: 'A', parents: ['folders:1'] },
  'posts:1': { parents: [] },
};

const typeOf = (record: string) => record.split(':')[0];
const lineOf = (record: string): string[] => [record, ...RECORDS[record].parents.flatMap(lineOf)];
const isNamed = (granted: string, name: string) =>
  granted === `ability:${name}` ||
  (granted.endsWith('*') && `ability:${name}`.startsWith(granted.slice(0, -1)));

export interface Cells {
  /** What some grant gives, denials aside, with the greatest limit. */
  granted: Map<string, number>;
  denied: Set<string>;
}

/** A cell is a tenant, an hour, a place and a name. Being a member of the tenant is one too. */
export function cellsOf(all: Grant[], performer: string): Cells {
  const cells: Cells = { granted: new Map(), denied: new Set() };
  for (const tenant of [null, 'A', 'B']) {
    for (const hour of [0, 1, 2]) {
      const grants = all.filter((g) => g.until > hour && [null, tenant].includes(g.tenant));
      const below = (holder: string, kinds: RegExp): string[] => [
        holder,
        ...grants
          .filter((g) => g.holder === holder && !g.on && kinds.test(g.target))
          .flatMap((g) => below(g.target, kinds)),
      ];
      const heldBy = (holders: string[]) => grants.filter((g) => holders.includes(g.holder));
      const own = heldBy(
        [performer, 'group:signedIn'].flatMap((holder) => below(holder, /^(group|role|plan):/)),
      );
      const carried = own
        .filter((g) => g.on && g.target.startsWith('role:'))
        .flatMap(({ target, on }) =>
          heldBy(below(target, /^role:/)).flatMap((g) => (g.on ? [] : { ...g, on })),
        );
      const held = [...own, ...carried];
      const mark = (place: string | null, name: string, g: Grant) => {
        const cell = `${tenant} ${hour} ${place} ${name}`;
        if (g.deny) cells.denied.add(cell);
        else cells.granted.set(cell, Math.max(cells.granted.get(cell) ?? 0, place ? Infinity : g.limit));
      };

      const records = Object.keys(RECORDS).filter((record) =>
        [undefined, tenant].includes(RECORDS[record].tenant),
      );
      for (const place of [null, ...records]) {
        for (const g of held) {
          const isHere = g.on
            ? !!place && lineOf(place).some((each) => [each, typeOf(each)].includes(g.on!))
            : !place;
          const isEverywhere = !g.on && (g.deny || g.target === 'ability:*');
          for (const name of ABILITIES.filter((each) => isNamed(g.target, each))) {
            if (isHere || isEverywhere || (!g.on && COVERS[name]?.includes(typeOf(place!))))
              mark(place, name, g);
          }
          // Rules name roles and the site's groups. Whoever has * in a place may hand those out there.
          if (isHere && /^role:|^group:staff/.test(g.target)) mark(place, g.target, g);
          if ((isHere || isEverywhere) && !g.deny && g.target === 'ability:*') mark(place, '*', g);
        }
      }
      const admits = (g: Grant) => !g.deny && g.tenant !== null && !g.on?.includes(':');
      const admitting = heldBy(below(performer, /^group:/)).find(admits);
      if (admitting) mark(null, 'member', { ...admitting, limit: Infinity });
    }
  }
  return cells;
}
