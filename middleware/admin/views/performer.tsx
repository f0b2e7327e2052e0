import type { Person } from '../directory';
import { href, performerHref } from '../links';
import type { Link, Listing } from '../links';
import type { Quota } from '../quotas';
import type { Step } from '../wording';
import { Hidden, Search, ToolInput } from './forms';
import { Granting, GrantList, JumpToGranting, OwnGrants } from './grants';
import type { GrantChoices, ShownGrant } from './grants';
import { ButtonLink, Card, Empty, GrantPath, Heading, Name, Pages, QuotaMark, Table } from './parts';

export interface HeldAbility {
  readonly link: Link;
  readonly isAllowed: boolean;
  readonly steps: readonly Step[];
  /** What it means for records. */
  readonly reach: string | undefined;
  readonly quota: Quota | undefined;
}

/** What a performer may do in one tenant, or in none. */
export interface ShownAccess {
  /** Those in which they have grants. */
  readonly tenants: readonly string[];
  readonly bundles: Listing<readonly Step[]>;
  readonly abilities: Listing<HeldAbility>;
  readonly onRecords: Listing<ShownGrant>;
}

interface PerformerProps extends GrantChoices {
  person: Person;
  tenant: string | null;
  access: ShownAccess | undefined;
  grants: Listing<ShownGrant>;
}

function Bundles({ rows, pager }: ShownAccess['bundles']) {
  return (
    <>
      <header>
        <h3>Roles, plans and groups</h3>
      </header>
      {rows.length === 0 ? (
        <Empty>None.</Empty>
      ) : (
        <ul class="rows">
          {rows.map((steps) => (
            <li>
              <GrantPath steps={steps} />
            </li>
          ))}
        </ul>
      )}
      <Pages pager={pager} anchor="access" />
    </>
  );
}

function Abilities({ rows, pager }: ShownAccess['abilities']) {
  return (
    <>
      <header id="abilities">
        <h3>Abilities</h3>
        <Search field="ability" label="Search abilities" resets={['rows']} anchor="abilities" />
      </header>
      {rows.length === 0 ? (
        <Empty>None.</Empty>
      ) : (
        <Table class="stacking" columns={['Ability', 'By this path']}>
          {rows.map(({ link, isAllowed, steps, reach, quota }) => (
            <tr>
              <th scope="row">
                {!quota?.isUsedUp && (
                  <span class={isAllowed ? 'badge good' : 'badge bad'}>
                    {isAllowed ? 'allowed' : 'denied'}
                  </span>
                )}{' '}
                <Name to={link} /> <QuotaMark quota={quota} />
                {isAllowed && reach && <span class="term">{reach}</span>}
              </th>
              <td>
                <div class="chips">
                  {steps.length === 1 && <span class="muted">directly:</span>}
                  <GrantPath steps={steps} />
                </div>
              </td>
            </tr>
          ))}
        </Table>
      )}
      <Pages pager={pager} anchor="abilities" />
    </>
  );
}

function Access({ person, tenant, tenants, bundles, abilities, onRecords }: PerformerProps & ShownAccess) {
  const choice = (
    <form class="search" action="performer#access">
      <Hidden pairs={[['id', person.performerId]]} />
      <ToolInput name="tenant" label="Tenant to show" hint="Tenant" />
      <button>Show</button>
    </form>
  );
  return (
    <Card title={`What they may do${tenant ? ` in ${tenant}` : ''}`} id="access" tools={choice}>
      {tenants.length > 0 && (
        <div class="tabs">
          {[null, ...tenants].map((each) => (
            <a
              href={`${performerHref(person.performerId, each)}#access`}
              aria-current={each === tenant && 'true'}
            >
              {each ?? 'No tenant'}
            </a>
          ))}
        </div>
      )}
      <Bundles {...bundles} />
      <Abilities {...abilities} />
      <header id="records">
        <h3>On records</h3>
      </header>
      <GrantList list={onRecords} shows="inherited" anchor="records" none="None." />
    </Card>
  );
}

export function PerformerPage(props: PerformerProps) {
  const { performerId: id, text, identifier } = props.person;
  return (
    <>
      <Heading eyebrow={`Performer #${id}`} title={text} about={identifier !== text && identifier}>
        <JumpToGranting />
        <ButtonLink href={href('why', { id, tenant: props.tenant })}>Why?</ButtonLink>
        <ButtonLink href={href('audit', { holder_kind: 'performer', holder: `#${id}` })}>History</ButtonLink>
      </Heading>
      {props.person.isDeleted && (
        <p class="banner warn">Their user is deleted. These grants count again only if it is restored.</p>
      )}
      <div class="columns">
        <div class="stack">
          <OwnGrants title="Own grants and denials" list={props.grants} />
          {props.access && <Access {...props} {...props.access} />}
        </div>
        <div class="stack">
          <Granting {...props} />
        </div>
      </div>
    </>
  );
}
