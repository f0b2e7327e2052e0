import type { AuditEntry, DefinitionEntry, GrantEntry, LinkEntry } from '../../src/store/tables/audit-entry';
import type { Directory } from './directory';
import { linkTo } from './links';
import type { Link } from './links';
import { termsInWords } from './wording';
import type { Term } from './wording';

/** An entry of the audit log as a sentence: "Granted" (the target) "to" (the holder). */
export interface LogRow {
  readonly entry: AuditEntry;
  readonly verb: string;
  /** For a change that is not made yet: "Grant". */
  readonly imperative: string;
  readonly target: Link;
  readonly preposition?: string;
  readonly holder?: Link | undefined;
  readonly terms: readonly Term[];
}

const VERBS = {
  allow: {
    added: ['Granted', 'Grant', 'to'],
    changed: ['Changed the grant of', 'Change the grant of', 'to'],
    removed: ['Revoked', 'Revoke', 'from'],
  },
  deny: {
    added: ['Denied', 'Deny', 'to'],
    changed: ['Changed the denial of', 'Change the denial of', 'to'],
    removed: ['Lifted the denial of', 'Lift the denial of', 'from'],
  },
  membership: {
    added: ['Gave membership of', 'Give membership of', 'to'],
    changed: ['Changed the membership of', 'Change the membership of', 'for'],
    removed: ['Ended the membership of', 'End the membership of', 'for'],
  },
  link: { added: ['Linked', 'Link', 'to'], removed: ['Unlinked', 'Unlink', 'from'] },
  definition: { added: ['Created', 'Create'], changed: ['Edited', 'Edit'], removed: ['Deleted', 'Delete'] },
} as const;

function ofGrant(entry: GrantEntry, holder: Link | undefined): LogRow {
  const { action, effect, target, on, tenant, before, after } = entry;
  const [verb, imperative, preposition] = VERBS[target.kind === 'group' ? 'membership' : effect][action];
  const terms = termsInWords({ on, tenant, ...(after ?? before) });
  if (before && after) {
    const earlier = termsInWords(before).map(({ text }) => text);
    terms.push({ text: `before: ${earlier.join(', ') || 'no expiry or limit'}` });
  }
  return { entry, verb, imperative, target: linkTo(target), preposition, holder, terms };
}

function ofDefinition(entry: DefinitionEntry): LogRow {
  const { action, target, before, after } = entry;
  const [verb, imperative] = VERBS.definition[action];
  const terms = (['identifier', 'name', 'display', 'covers'] as const).flatMap((field) => {
    const [was, is] = [before, after].map((values) =>
      JSON.stringify(values?.[field] ?? null).replace(/^null$/, 'none'),
    );
    return before && after && was !== is ? { text: `${field}: ${String(was)} → ${String(is)}` } : [];
  });
  if (target.kind === 'group') terms.push(...termsInWords({ tenant: target.tenant }));
  return { entry, verb, imperative, target: linkTo(target), terms };
}

function ofLink(entry: LinkEntry, holder: Link | undefined): LogRow {
  const { action, target } = entry;
  const [verb, imperative, preposition] = VERBS.link[action === 'removed' ? action : 'added'];
  const text =
    target.kind === 'user' ? `user ${target.name}` : `identity ${target.subject} at ${target.issuer}`;
  return {
    entry,
    verb,
    imperative,
    target: { text, href: holder?.href ?? '' },
    preposition,
    holder,
    terms: [],
  };
}

export async function toLogRows(directory: Directory, entries: readonly AuditEntry[]): Promise<LogRow[]> {
  const linkOf = await directory.linker(
    entries.flatMap((entry) => (entry.kind === 'definition' ? [] : entry.holder)),
  );
  return entries.map((entry) => {
    if (entry.kind === 'definition') return ofDefinition(entry);
    return entry.kind === 'link' ? ofLink(entry, linkOf(entry.holder)) : ofGrant(entry, linkOf(entry.holder));
  });
}
