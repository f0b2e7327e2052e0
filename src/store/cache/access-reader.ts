import { createHash } from 'node:crypto';
import type { Key } from '../../../models';
import { Access } from '../../logic/access/access';
import { Catalogue } from '../../logic/access/catalogue';
import { Contents, SELF } from '../../logic/access/grant';
import { toHeldGrant } from '../decisions/grant-rows';
import type { GrantRow } from '../decisions/grant-rows';
import type { SqlRunner } from '../connection/sql-runner';
import { readSnapshot } from '../decisions/snapshot';
import type { Snapshot, Whom } from '../decisions/snapshot';
import type { TableInquiry } from '../decisions/table-facts';
import { SharedParts } from './shared-parts';

export interface Reading {
  readonly access: Access;
  /** Where a user was asked for, the key of their performer. */
  readonly linkedTo: Key | undefined;
}

/**
 * Reads a performer's access in at most two statements. Contents of roles and plans are reused only when
 * the snapshot itself names their revision, so the result is always the database at one moment.
 */
export class AccessReader {
  #shared: SharedParts | undefined;

  /** What is known of the app's tables is renewed with the catalogue, and so before anyone is judged by that. */
  constructor(private readonly inquire: () => TableInquiry) {}

  /** Undefined if there is no such performer, or no such live user. */
  async read(runner: SqlRunner, whom: Whom, tenant: string | null): Promise<Reading | undefined> {
    let shared = this.#shared;
    // Held here so that nothing named as known can be evicted while the second statement runs.
    const known = new Map<string, Contents>();

    if (shared) {
      const outline = await readSnapshot(runner, whom, tenant);
      if (!outline.exists) return undefined;
      shared = this.#shared ?? shared;
      for (const part of outline.parts) {
        const contents = shared.contents(part);
        if (contents) known.set(part.revision, contents);
      }
      if (outline.catalogueRevision === shared.catalogue.revision && known.size === outline.parts.length) {
        return toReading(outline, shared, known);
      }
    }

    const inquiry = this.inquire();
    const snapshot = await readSnapshot(runner, whom, tenant, {
      catalogue: shared?.catalogue.revision ?? '',
      parts: [...known.keys()],
      tables: inquiry.names,
    });
    if (snapshot.tables) inquiry.learn(snapshot.tables);
    if (this.#shared?.catalogue.revision === snapshot.catalogueRevision) shared = this.#shared;
    else if (snapshot.catalogue)
      shared = new SharedParts(new Catalogue(snapshot.catalogueRevision, snapshot.catalogue));
    if (!shared) throw new Error('The catalogue was asked for and did not come.');
    if (snapshot.isCommitted) this.#shared = shared;
    return snapshot.exists ? toReading(snapshot, shared, known) : undefined;
  }

  clear(): void {
    this.#shared = undefined;
  }
}

function toReading(snapshot: Snapshot, shared: SharedParts, known: ReadonlyMap<string, Contents>): Reading {
  return { access: assemble(snapshot, shared, known), linkedTo: snapshot.link?.performerId ?? undefined };
}

function assemble(
  { own, parts, isCommitted }: Snapshot,
  shared: SharedParts,
  known: ReadonlyMap<string, Contents>,
): Access {
  const { catalogue } = shared;
  const toContents = (rows: readonly GrantRow[]): Contents =>
    new Contents(rows.map((row) => toHeldGrant(catalogue, row)));
  const bundles = new Map<string, Contents[]>();
  for (const part of parts) {
    const { holder, revision, grants } = part;
    const contents = shared.contents(part) ?? (grants ? toContents(grants) : known.get(revision));
    if (!contents) throw new Error(`The contents of ${holder} were asked for and did not come.`);
    if (isCommitted) shared.keepContents(part, contents);
    bundles.set(holder, [...(bundles.get(holder) ?? []), contents]);
  }

  const signature = createHash('sha256')
    .update(JSON.stringify([own, parts.map(({ revision }) => revision)]))
    .digest('base64');
  const existing = shared.access(signature);
  if (existing) return existing;
  const access = new Access(catalogue, new Map([[SELF, [toContents(own)]], ...bundles]), Date.now());
  if (isCommitted) shared.keepAccess(signature, access);
  return access;
}
