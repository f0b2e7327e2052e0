import { show } from '../../../src/base/arguments';
import { toTenant } from '../../../src/base/names';
import { groupOfRecord } from '../../../src/logic/access/group';
import { searchGrants } from '../../../src/store/browse/grants';
import { abilitiesAbout } from '../../../src/store/browse/names';
import { readAncestors } from '../../../src/store/decisions/relatives';
import { give, readTerms } from '../giving';
import { linkTo } from '../links';
import type { Page, PageRequest, Preparation } from '../page';
import { attempt, invalid } from '../problem';
import { noSuchRecord, readRecord, recordTypes } from '../records';
import type { NamedRecord } from '../records';
import { requireGroup } from '../references';
import { jsx } from '../views/jsx-runtime';
import { RecordChoicePage, RecordPage } from '../views/record';
import type { RecordProps } from '../views/record';
import type { Allowed } from '../views/who';
import { entityInWords, stepsOf } from '../wording';
import { listGrants, revoking } from './grants';
import { explain, readQuestion } from './question';
import { listAllowed } from './who';

/** The abilities to ask about are those that the first so many grants give. */
const [GRANTS_CONSIDERED, ABILITIES_OFFERED] = [200, 12];

/** With the path that allows each of them. */
async function whoAndWhy(pageRequest: PageRequest, ability: string): Promise<Allowed> {
  const question = await readQuestion(pageRequest, ability);
  const allowed = await listAllowed(pageRequest, question, 20);
  const rows = allowed.rows.map(async (row) => ({
    ...row,
    steps: stepsOf((await explain(pageRequest, row.person.performerId, question)).path),
  }));
  return { ...allowed, rows: await Promise.all(rows) };
}

async function describe(pageRequest: PageRequest, record: NamedRecord): Promise<RecordProps> {
  const { core, runner, query, address } = pageRequest;
  const tenant = toTenant(query.text('tenant') || null) ?? record.tenant ?? null;
  const ancestors = await readAncestors(runner, core.tracking, record, tenant);
  const filter = { bearingOn: { entityKey: record, ancestors } };
  const first = await searchGrants(runner, filter, { offset: 0, count: GRANTS_CONSIDERED });
  const granted = first.filter(({ effect }) => effect === 'allow').map(({ target }) => target);
  const abilities = await abilitiesAbout(runner, record.type, granted, ABILITIES_OFFERED);
  const ability = query.text('ability') || abilities[0];
  const hasGroup = record.id !== null && record.exists && core.tracking.tables.has(record.type);
  return {
    title: entityInWords(record),
    tenant: record.tenant,
    warning: record.exists ? undefined : noSuchRecord(record),
    group: hasGroup ? linkTo(groupOfRecord(record.type, record.id)) : undefined,
    grants: await listGrants(pageRequest, filter, 'page'),
    abilities: abilities.map((text) => ({
      text,
      href: address.with({ ability: text, after: null }),
      isCurrent: text === ability,
    })),
    allowed: ability === undefined ? undefined : await whoAndWhy(pageRequest, ability),
  };
}

const sharing: Preparation = async ({ core, runner, directory, query }, form) => {
  const text = form.search('holder');
  const people =
    form.choice('holder_kind', ['performer', 'group']) === 'performer'
      ? (await directory.identifyAll(runner, [text])).get(text)
      : undefined;
  if (people && people.length !== 1)
    throw invalid(
      `${people.length === 0 ? 'No performer is' : 'Several performers are'} called ${show(text)}. Give a whole name, or a key such as #12.`,
    );
  const tenant =
    toTenant(form.text('tenant') || null) ?? (await readRecord(core, runner, query))?.tenant ?? null;
  const holder =
    people?.[0] === undefined
      ? await requireGroup(core, runner, text, tenant)
      : ({ kind: 'performer', id: people[0], name: null } as const);
  const target = { kind: form.choice('kind', ['role', 'ability']), name: form.text('target') };
  return async (request, _form, writing) => {
    await give(
      request,
      { holders: [holder], targets: [target], effect: 'allow', ...(await readTerms(request, form, writing)) },
      writing,
    );
    return { notice: 'granted', ifUnchanged: 'already', asks: true };
  };
};

/** Who has access to one record, or to a whole type, and why. */
export const record: Page = {
  async show(pageRequest) {
    const { core, runner, query } = pageRequest;
    const { result: props, problem } = await attempt(async () => {
      const found = await readRecord(core, runner, query);
      return found && describe(pageRequest, found);
    });
    return props
      ? { title: props.title, section: 'record', content: jsx(RecordPage, props) }
      : {
          title: 'Records',
          section: 'record',
          content: jsx(RecordChoicePage, { types: recordTypes(core) }),
          problem,
        };
  },
  actions: { revoke: revoking },
  preparations: { share: sharing },
};
