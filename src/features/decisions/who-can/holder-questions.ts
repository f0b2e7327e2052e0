import DataLoader from 'dataloader';
import type { Question } from '../../../logic/access/finding';
import type { Effect, EntityKey } from '../../../logic/access/grant';
import { addressOf, isBuiltIn } from '../../../logic/access/group';
import type { GroupInfo } from '../../../logic/access/group';
import { keyOf } from '../../../logic/access/kinds';
import { textOfKey } from '../../../logic/records/ancestors';
import {
  complement,
  groupBy,
  joinAudiences,
  kindOf,
  onPlaces,
  placesOf,
} from '../../../logic/rules/who-can/audience';
import type { Audience, Holders } from '../../../logic/rules/who-can/audience';
import { isSiteWide } from '../../../logic/rules/mode';
import type { Mode } from '../../../logic/rules/mode';
import type { SqlRunner } from '../../../store/connection/sql-runner';
import { placesWithGrants } from '../../../store/decisions/audience/holders';
import { findGroups } from '../../../store/tables/groups';
import { unknownGroup } from '../../groups/stored-groups';
import type { ViewerState } from '../performer-state';

/** No record has this id, so it stands for the grants on its whole type alone. */
const NO_RECORD = '';

/** Up to this many questions go into the statement as they are. Of more, most are about records without grants. */
const FEW = 8;

/** Turns questions about grants into sets of performers, and completes them all together. */
export class HolderQuestions {
  readonly #asked: Holders[] = [];
  readonly #groups = new DataLoader(async (addresses: readonly string[]) => {
    const found = await findGroups(this.runner, addresses);
    return addresses.map((address) => found.get(address));
  });

  constructor(
    /** The visitor's, for the names and the tenant. */
    private readonly state: ViewerState,
    private readonly runner: SqlRunner,
    private readonly now: number,
  ) {}

  of({ kind, name, siteWide, negated }: Question, entityKey: EntityKey | undefined): Audience {
    const { access, tenant } = this.state;
    const { catalogue } = access;
    // As in a check, nobody has what was never defined.
    if (!catalogue.byName(kind, name)) return false;
    const targets = catalogue.targets(kind, name);
    const isCovered = kind === 'ability' && entityKey !== undefined && catalogue.covers(name, entityKey.type);
    const holders = (effect: Effect, within: string | null): Holders => {
      const isAgainst = effect === 'deny' || negated === true;
      const asked = {
        type: 'holders',
        targets,
        effect,
        isAgainst,
        tenant: within,
        entityKey,
        isCovered,
      } as const;
      if (entityKey) this.#asked.push(asked);
      return asked;
    };
    const allowed = holders('allow', siteWide ? null : tenant);
    return kind === 'ability'
      ? joinAudiences('allOf', [allowed, complement(holders('deny', tenant))])
      : allowed;
  }

  async inGroup(group: GroupInfo, mode: Mode): Promise<Audience> {
    if (isBuiltIn(group)) return true;
    const stored = await this.#groups.load(addressOf(group));
    if (stored) {
      const tenant = isSiteWide(mode) ? null : this.state.tenant;
      return {
        type: 'holders',
        targets: [keyOf({ kind: 'group', id: stored.id })],
        effect: 'allow',
        isAgainst: mode.negated,
        tenant,
      };
    }
    // Under `not`, a mistyped name would list everyone.
    if (mode.underNot && group.tenant === null && !group.record) throw await unknownGroup(this.runner, group);
    return false;
  }

  /** Adds each record's ancestors, and drops the records that have no grants, so that their questions become one. */
  async complete(): Promise<void> {
    const { core } = this.state;
    const questions = this.state.questionsIn(this.runner.transaction);
    await Promise.all(
      this.#asked.map(async (holders) => {
        const { entityKey } = holders;
        if (!entityKey || core.tracking.parentsOf(entityKey.type).length === 0) return;
        Object.assign(holders, { ancestors: (await questions.grantsOn(entityKey, [])).ancestors });
      }),
    );
    if (this.#asked.length <= FEW) return;

    const groups = groupBy(this.#asked, kindOf);
    const wholes = groups.map((group) => onPlaces(group[0], placesOf(group)));
    const found = await placesWithGrants(this.runner, wholes, this.now);
    groups.forEach((group, at) => {
      const hasGrants = new Set(found[at]?.map(textOfKey));
      for (const holders of group) {
        const places = placesOf([holders]);
        const types = [...new Set(places.map(({ type }) => type))]
          .sort()
          .map((type) => ({ type, id: NO_RECORD }));
        const kept = places.filter((place) => place.id === null || hasGrants.has(textOfKey(place)));
        Object.assign(holders, onPlaces(holders, [...types, ...kept]));
      }
    });
  }
}
