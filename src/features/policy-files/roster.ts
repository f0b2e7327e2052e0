import type { IdType } from '../../../models/migrations/migration';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { toKey } from '../performers/subject';
import type { Identity, PerformerChoice } from '../../store/tables/policy-reading';
import type { NewPerformer } from '../../store/tables/policy-writing';
import { otherForms } from '../notation/doubts';
import { formatPerformer, formatUser } from '../notation/notation';
import type { UserFinding } from '../notation/users';
import type { PerformerEntry, PolicyFile } from './policy-file';
import type { StoredPerformer } from './stored-policy';
import type { ImportOptions } from './types';

/** The stored performers that a file could mean, or be mistaken for. */
export function candidatesOf(
  { performers }: PolicyFile,
  users: ReadonlyMap<string, UserFinding>,
  idType: IdType,
): PerformerChoice {
  const ofUsers = [...users.values()].flatMap((user) => ('performerId' in user ? user.performerId : []));
  return {
    keys: ofUsers.concat(performers.flatMap(({ key }) => toKey(idType, key) ?? [])),
    identifiers: performers.flatMap(({ identifier }) =>
      identifier === undefined ? [] : [identifier, ...otherForms(identifier)],
    ),
    identities: performers.flatMap(({ identities }) => identities),
  };
}

export function nameOf({ key = '', identifier }: Omit<NewPerformer, 'fingerprint'>): string {
  return formatPerformer(key, identifier);
}

/** Says who each performer of a file is. Keys repeat between databases, so a key alone shows nothing. */
export class Roster {
  readonly added: (NewPerformer & Pick<PerformerEntry, 'line' | 'user'>)[] = [];
  readonly addedIdentities: (Identity & { readonly performer: string })[] = [];
  /** As holders are written. An entry that was refused is missing. */
  readonly names = new Map<PerformerEntry, string>();
  readonly #byKey = new Map<string | undefined, NewPerformer>();
  readonly #byIdentifier = new Map<string | null | undefined, NewPerformer>();
  readonly #byIdentity = new Map<string, string>();

  constructor(
    { performers, problems }: PolicyFile,
    stored: readonly StoredPerformer[],
    private readonly users: ReadonlyMap<string, UserFinding>,
    private readonly options: Pick<ImportOptions, 'trustKeys' | 'matchUsers'> & { readonly idType: IdType },
  ) {
    for (const performer of stored) {
      this.#know(performer);
      for (const { issuer, subject } of performer.identities)
        this.#byIdentity.set(`${issuer}\0${subject}`, nameOf(performer));
    }
    // Those with a key come first, so that one who is also named without it keeps it.
    const inOrder = performers.toSorted((a, b) => Number(a.key === undefined) - Number(b.key === undefined));
    for (const entry of inOrder) {
      const name = problems.at(entry.line, () => nameOf(this.#find(entry)));
      if (name === undefined) continue;
      this.names.set(entry, name);
      for (const identity of entry.identities) problems.at(identity.line, () => this.#link(name, identity));
    }
  }

  #know(performer: NewPerformer): void {
    if (performer.key !== undefined) this.#byKey.set(performer.key, performer);
    if (performer.identifier !== null) this.#byIdentifier.set(performer.identifier, performer);
  }

  #keyOf({ key }: PerformerEntry): string | undefined {
    const canonical = toKey(this.options.idType, key);
    if (key === undefined || canonical !== undefined) return canonical?.toString();
    throw new InvalidArgumentError(
      `${show(key)} is not a performer's key, which here is of type ${this.options.idType}.`,
    );
  }

  #userOf({ user }: PerformerEntry): {
    written: string;
    performer?: NewPerformer | undefined;
    fault: string;
  } {
    const written = user ? formatUser(user) : '';
    const finding = this.users.get(written) ?? { fault: '' };
    if ('fault' in finding) return { written, ...finding };
    const performer = this.#byKey.get(String(finding.performerId));
    return { written, performer, fault: `${show(written)} was deleted meanwhile.` };
  }

  #find(entry: PerformerEntry): NewPerformer {
    const { line, identifier, fingerprint } = entry;
    const { trustKeys, matchUsers } = this.options;
    const key = this.#keyOf(entry);
    const keyed = this.#byKey.get(key);
    const named = this.#byIdentifier.get(identifier);
    const user = this.#userOf(entry);
    const isOther = (performer: NewPerformer | undefined): boolean =>
      performer !== undefined && user.performer !== undefined && performer !== user.performer;

    if (keyed && (fingerprint === undefined ? trustKeys : fingerprint === keyed.fingerprint)) {
      if (isOther(keyed)) {
        throw new InvalidArgumentError(
          `The performer with the key ${show(key)} is not that of ${show(user.written)}. Remove the user, or the key and fingerprint.`,
        );
      }
      if (identifier === undefined || keyed === named) return keyed;
      throw new InvalidArgumentError(
        `The performer with the key ${show(key)} is not called ${show(identifier)}. Remove the key or the identifier.`,
      );
    }
    if (entry.user && (key === undefined || matchUsers)) {
      if (!user.performer) throw new InvalidArgumentError(user.fault);
      if (!isOther(named)) return user.performer;
      throw new InvalidArgumentError(
        `${show(identifier)} is not the performer of ${show(user.written)}. Remove the user or the identifier.`,
      );
    }
    if (named) return named;
    // An address can change hands, and an id means someone else in another database.
    if (user.performer) {
      throw new InvalidArgumentError(
        `${show(user.written)} has another performer here than the file gives them. If they are the same person, import with matchUsers (--match-users).`,
      );
    }
    // The users here have taken keys that the file gives to others.
    if (keyed && matchUsers && identifier !== undefined)
      return this.#add({ line, key: undefined, identifier, fingerprint: undefined });
    if (keyed) {
      throw new InvalidArgumentError(
        fingerprint === undefined
          ? `Nothing shows that the key ${show(key)} means the same performer here. Name them by identifier, add their fingerprint from an export, or import with trustKeys (--trust-keys).`
          : `The key ${show(key)} belongs to another performer in this database. Name this one by an identifier alone, or import into an empty schema.`,
      );
    }
    if (identifier === undefined && fingerprint === undefined)
      throw new InvalidArgumentError(
        `No performer has the key ${show(key)}. Name a new one by an identifier.`,
      );

    return this.#add({ line, key, identifier: identifier ?? null, fingerprint, user: entry.user });
  }

  #add(added: Roster['added'][number]): NewPerformer {
    this.added.push(added);
    this.#know(added);
    return added;
  }

  #link(performer: string, { issuer, subject }: Identity): void {
    const owner = this.#byIdentity.get(`${issuer}\0${subject}`);
    if (owner === performer) return;
    if (owner !== undefined) {
      throw new InvalidArgumentError(
        `The subject ${show(subject)} of ${show(issuer)} already signs in as ${show(owner)}. Remove one of the two.`,
      );
    }
    this.#byIdentity.set(`${issuer}\0${subject}`, performer);
    this.addedIdentities.push({ performer, issuer, subject });
  }
}
