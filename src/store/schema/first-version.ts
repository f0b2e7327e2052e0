import { typeName } from '../../logic/records/table';
import { digest, quoteName } from '../connection/quote';
import type { Relation } from './catalogue';
import type { Declaration } from './declaration';
import { blankTable } from './registry';
import type { AppTable } from './registry';

function unescape(literal: string): string {
  return literal.replace(/\\u([\da-f]{4})/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** The first version kept no registry, but the functions of its triggers tell what it knew of a table. */
export function readFirstVersion(
  relation: Relation,
  declarations: readonly Declaration[],
): AppTable | undefined {
  const [attach, track] = ['attach_', 'track_'].map((prefix) =>
    relation.triggers.find(({ functionName }) => functionName.startsWith(prefix)),
  );
  if (!attach && !track) return undefined;

  const present = typeName(relation.isVisible ? { tableName: relation.tableName } : relation);
  const tracked = track && /on_type = E'([^']*)'/.exec(track.source)?.[1];
  const attached = [typeName(relation), relation.tableName, ...declarations.map(({ type }) => type)].find(
    (type) => attach?.functionName === `attach_${digest(type)}`,
  );
  const named = (source: string | undefined, use: (column: string) => string): string | undefined =>
    relation.columns.find(({ name }) => source?.includes(use(quoteName(name))))?.name;
  const key = named(track?.source, (column) => `removed.${column}::text`);
  const performerColumn = named(attach?.source, (column) => `IF NEW.${column} IS NULL`) ?? null;

  return {
    ...blankTable(tracked ? unescape(tracked) : (attached ?? present), relation),
    keyColumns: key === undefined ? [] : [key],
    isTracked: track !== undefined,
    isAttached: attach !== undefined,
    performerColumn,
    // Also where the column has gone, or its users would pass for new ones.
    isUpgrading: attach !== undefined,
    isDescribed: false,
  };
}
