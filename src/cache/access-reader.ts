import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Key } from '../../models';
import { Access } from '../access/access';
import { Catalogue } from '../access/catalogue';
import { Contents, SELF } from '../access/grant';
import { toHeldGrant } from '../store/grant-rows';
import type { GrantRow } from '../store/grant-rows';
import type { Session } from '../store/session';
import { readSnapshot } from '../store/snapshot';
import type { Snapshot } from '../store/snapshot';

const MOST_SHARED_GRANTS = 1_000_000;
const MOST_SHARED_ACCESSES = 50_000;

/** What performers share, for one revision of the catalogue. */
class Shared {
  readonly contents = new LRUCache<string, Contents>({
    maxSize: MOST_SHARED_GRANTS,
    sizeCalculation: ({ size }) => size + 4,
  });
  readonly accesses = new LRUCache<string, Access>({
    maxSize: MOST_SHARED_ACCESSES,
    sizeCalculation: () => 1,
  });

  constructor(readonly catalogue: Catalogue) {}
}

/**
 * Reads a performer's access in at most two statements. Contents of roles and plans are reused only when
 * the snapshot itself names their revision, so the result is always the database at one moment.
 */
export class AccessReader {
  #shared: Shared | undefined;

  /** Undefined if there is no such performer. */
  async read(session: Session, performerId: Key, tenant: string | null): Promise<Access | undefined> {
    let shared = this.#shared;
    // Held here so that nothing named as known can be evicted while the second statement runs.
    const known = new Map<string, Contents>();

    if (shared) {
      const outline = await readSnapshot(session, performerId, tenant);
      if (!outline.exists) return undefined;
      shared = this.#shared ?? shared;
      for (const { revision } of outline.parts) {
        const contents = shared.contents.get(revision);
        if (contents) known.set(revision, contents);
      }
      if (outline.catalogueRevision === shared.catalogue.revision && known.size === outline.parts.length) {
        return assemble(outline, shared, known);
      }
    }

    const snapshot = await readSnapshot(session, performerId, tenant, {
      catalogue: shared?.catalogue.revision ?? '',
      parts: [...known.keys()],
    });
    if (this.#shared?.catalogue.revision === snapshot.catalogueRevision) shared = this.#shared;
    else if (snapshot.catalogue)
      shared = new Shared(new Catalogue(snapshot.catalogueRevision, snapshot.catalogue));
    if (!shared) throw new Error('The catalogue was asked for and did not come.');
    if (snapshot.isCommitted) this.#shared = shared;
    return snapshot.exists ? assemble(snapshot, shared, known) : undefined;
  }

  clear(): void {
    this.#shared = undefined;
  }
}

function assemble(
  { own, parts, isCommitted }: Snapshot,
  shared: Shared,
  known: ReadonlyMap<string, Contents>,
): Access {
  const { catalogue } = shared;
  const revisions = parts.map(({ revision }) => revision);
  const signature = createHash('sha256')
    .update(JSON.stringify([own, revisions]))
    .digest('base64');
  const existing = shared.accesses.get(signature);
  if (existing) return existing;

  const toContents = (rows: readonly GrantRow[]): Contents =>
    new Contents(rows.map((row) => toHeldGrant(catalogue, row)));
  const graph = new Map([[SELF, [toContents(own)]]]);
  for (const { holder, revision, grants } of parts) {
    const contents = shared.contents.get(revision) ?? (grants ? toContents(grants) : known.get(revision));
    if (!contents) throw new Error(`The contents of ${holder} were asked for and did not come.`);
    if (isCommitted) shared.contents.set(revision, contents);
    graph.set(holder, [...(graph.get(holder) ?? []), contents]);
  }

  const access = new Access(catalogue, graph, Date.now());
  if (isCommitted) shared.accesses.set(signature, access);
  return access;
}
