import type { CellGrant } from '../../../src/store/browse/bundles';
import type { MatrixCell } from '../views/matrix';
import { limitInWords, timeInWords } from '../wording';

export interface Cell extends Pick<MatrixCell, 'state' | 'notes'> {
  /** The column has a live grant of exactly this ability, with no tenant or record. */
  readonly isOwn: boolean;
}

/** The ability of a row. */
interface Row {
  readonly identifier: string;
  readonly covers: readonly string[];
  /** Somebody is granted it on a record, so the app probably checks it on records. */
  readonly isUsedOnRecords: boolean;
}

const isPlain = ({ hasTenant, onType }: CellGrant): boolean => !hasTenant && onType === null;
const isLive = ({ expiresAt }: CellGrant): boolean => Number(expiresAt ?? Infinity) > Date.now();

function sourceOf({ via, ability }: CellGrant, row: Row): string {
  return [via && `via ${via}`, ability !== row.identifier && `by ${ability}`].filter(Boolean).join(' ');
}

/** Where grants with a record or a tenant hold, such as "on all posts via editor". The widest for each type. */
function placesOf(grants: readonly CellGrant[], row: Row): string[] {
  const narrowness = ({ isOnOneRecord, hasTenant }: CellGrant): number =>
    2 * Number(isOnOneRecord) + Number(hasTenant);
  const sorted = grants.filter((grant) => !isPlain(grant)).sort((a, b) => narrowness(a) - narrowness(b));
  return sorted
    .filter((grant, at) => sorted.findIndex(({ onType }) => onType === grant.onType) === at)
    .map((grant) => {
      const { onType, isOnOneRecord, hasTenant } = grant;
      const on = onType && `on ${isOnOneRecord ? 'some' : 'all'} ${onType}`;
      return [on, hasTenant && 'in some tenants', sourceOf(grant, row)].filter(Boolean).join(' ');
    });
}

/** What a grant without a record means for records. */
function reachOf(allowing: readonly CellGrant[], row: Row): string | false {
  const isEverything = allowing.some((grant) => isPlain(grant) && grant.ability === '*');
  if (isEverything) return row.isUsedOnRecords && 'on all records';
  if (row.covers.length > 0) return `on all ${row.covers.join(', ')}`;
  return row.isUsedOnRecords && allowing.every(({ onType }) => onType === null) && 'not on records';
}

export function toCell(row: Row, grants: readonly CellGrant[]): Cell {
  const own = grants.find(
    (grant) => grant.effect === 'allow' && isPlain(grant) && !grant.via && grant.ability === row.identifier,
  );
  const isOwn = own !== undefined && isLive(own);
  const [allowing = [], denying = []] = ['allow', 'deny'].map((effect) =>
    grants.filter((grant) => grant.effect === effect && isLive(grant)),
  );
  const inherited = allowing.find((grant) => grant !== own && isPlain(grant));
  const denial = denying.find(isPlain);
  const isHeld = isOwn || inherited !== undefined;
  const expiry = new Date(Number(own?.expiresAt ?? NaN));

  const ofOwn = [
    own && !isOwn && 'expired',
    isOwn && own.limit && limitInWords(own.limit),
    isOwn && !Number.isNaN(expiry.getTime()) && `until ${timeInWords(expiry)}`,
  ];
  const notes = denial
    ? [`denied ${sourceOf(denial, row)}`.trim(), ...ofOwn]
    : [
        ...ofOwn,
        inherited && `${isOwn ? 'also ' : ''}${sourceOf(inherited, row)}`,
        isHeld && reachOf(allowing, row),
        ...placesOf(
          allowing.filter(({ onType }) => !isHeld || (onType !== null && !row.covers.includes(onType))),
          row,
        ),
        ...placesOf(denying, row).map((place) => `denied ${place}`),
      ];
  return {
    isOwn,
    notes: notes.filter((note) => typeof note === 'string'),
    state: denial
      ? 'denied'
      : isOwn
        ? 'own'
        : inherited
          ? 'inherited'
          : allowing.length > 0
            ? 'partial'
            : 'none',
  };
}
