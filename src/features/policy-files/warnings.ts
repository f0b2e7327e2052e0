import { show } from '../../base/arguments';
import { tenantsInUse } from '../../store/browse/spellings';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { listAppTables } from '../../store/schema/registry';
import {
  doubtOfForm,
  doubtOfId,
  doubtOfName,
  doubtOfTenant,
  doubtsOfTypes,
  otherForms,
} from '../notation/doubts';
import { formatName, formatUser } from '../notation/notation';
import type { PolicyProblem } from '../notation/problems';
import type { Comparison } from './comparison';
import type { PolicyFile } from './policy-file';
import { nameOf } from './roster';
import type { Roster } from './roster';
import type { StoredPolicy } from './stored-policy';

const MOST_WARNINGS = 1000;
/** Each takes a query. */
const MOST_TYPES = 100;

/** About what an import adds, once for each cause. Importing the file again warns of nothing. */
class Warnings {
  readonly #found = new Map<string, number>();

  constructor(
    private readonly runner: SqlRunner,
    private readonly file: PolicyFile,
    private readonly comparison: Comparison,
    private readonly stored: StoredPolicy,
  ) {}

  list(): PolicyProblem[] {
    return [...this.#found].map(([message, line]) => ({ line, message })).sort((a, b) => a.line - b.line);
  }

  names(): void {
    const { file, stored, comparison } = this;
    for (const { kind, action, identifier } of comparison.definitions) {
      if (action !== 'add') continue;
      const written = formatName({ kind, name: identifier });
      const isKnown = (other: string): boolean =>
        stored.definitions[kind].has(other) || file.definitions[kind].has(other);
      const doubt = doubtOfName(identifier) ?? doubtOfForm(kind, identifier, isKnown);
      if (!doubt) continue;
      // A pattern need not be listed.
      const entry =
        file.definitions[kind].get(identifier) ?? comparison.added.find(({ target }) => target === written);
      this.#add(entry?.line ?? 1, doubt);
    }
    for (const { line, group } of file.groups) {
      if (group.record || stored.groups.has(formatName(group))) continue;
      const isKnown = (name: string): boolean => stored.groups.has(formatName({ ...group, name }));
      this.#add(
        line,
        doubtOfName(group.name) ?? doubtOfForm('group', group.name, isKnown) ?? doubtOfTenant(group.tenant),
      );
    }
  }

  async performers({ added }: Roster): Promise<void> {
    const known = new Set([...this.stored.performers, ...added].map(({ identifier }) => identifier));
    for (const { line, identifier } of added) {
      if (identifier !== null)
        this.#add(
          line,
          doubtOfName(identifier) ?? doubtOfForm('performer', identifier, (other) => known.has(other)),
        );
    }

    const andOthers = ({ length }: readonly unknown[]): string =>
      length > 1 ? ` So it is with ${(length - 1).toLocaleString('en-US')} more.` : '';
    const restored = added.filter(({ user }) => user);
    if (restored[0]?.user) {
      this.#add(
        restored[0].line,
        `${show(formatUser(restored[0].user))} is no user here, so their performer is restored without one.${andOthers(restored)} ` +
          "Only a performerId column links them again. Without one, import after the app's migrate(), with matchUsers (--match-users).",
      );
    }
    const named = added.filter(({ key }) => key === undefined);
    if (named[0] && (await listAppTables(this.runner)).some(({ isAttached }) => isAttached)) {
      this.#add(
        named[0].line,
        `${show(nameOf(named[0]))} is a new performer, linked to no user.${andOthers(named)} One of the app's users is written user:COLUMN=VALUE.`,
      );
    }
  }

  async places(): Promise<void> {
    const [types, tenants] = [new Map<string, number>(), new Map<string, number>()];
    for (const { line, on, tenant } of this.comparison.added) {
      if (tenant !== null && !tenants.has(tenant)) tenants.set(tenant, line);
      if (!on) continue;
      if (!types.has(on.type) && types.size < MOST_TYPES) types.set(on.type, line);
      this.#add(line, doubtOfId(on.type, on.id));
    }
    for (const { identifier, before, after } of this.comparison.definitions) {
      for (const type of after?.covers ?? []) {
        if (!types.has(type) && !before?.covers?.includes(type))
          types.set(type, this.file.definitions.ability.get(identifier)?.line ?? 1);
      }
    }
    for (const [type, doubt] of await doubtsOfTypes(this.runner, types.keys()))
      this.#add(types.get(type) ?? 1, doubt);

    const accented = [...tenants.keys()].filter((tenant) => otherForms(tenant).length > 0);
    const inUse = new Set(
      await tenantsInUse(
        this.runner,
        accented.flatMap((tenant) => [tenant, ...otherForms(tenant)]),
      ),
    );
    for (const [tenant, line] of tenants) {
      this.#add(line, doubtOfTenant(tenant));
      if (!inUse.has(tenant))
        this.#add(
          line,
          doubtOfForm('tenant', tenant, (other) => inUse.has(other) || tenants.has(other)),
        );
    }
  }

  #add(line: number, message: string | undefined): void {
    if (message !== undefined && !this.#found.has(message) && this.#found.size < MOST_WARNINGS)
      this.#found.set(message, line);
  }
}

export async function findWarnings(
  runner: SqlRunner,
  file: PolicyFile,
  comparison: Comparison,
  stored: StoredPolicy,
  roster: Roster,
): Promise<PolicyProblem[]> {
  const warnings = new Warnings(runner, file, comparison, stored);
  await warnings.places();
  await warnings.performers(roster);
  warnings.names();
  return warnings.list();
}
