import type { Link, Listing } from '../links';
import { currentPage } from './context';
import { ActionForm, Hidden, Input, Reason, Select, ToolInput } from './forms';
import { GrantList } from './grants';
import type { ShownGrant } from './grants';
import { ButtonLink, Card, Empty, Heading } from './parts';
import { ExpiryInputs, RecordInputs, TenantInput } from './terms';
import { AllowedList } from './who';
import type { Allowed } from './who';

export function RecordChoicePage({ types }: { types: readonly string[] }) {
  return (
    <>
      <Heading title="Records" about="Who has access to one record, and why." />
      <form class="card narrow padded stack" action="record">
        <div class="fields">
          <RecordInputs read={currentPage().asked} types={types} isRequired />
        </div>
        <div class="actions">
          <button class="primary">Show access</button>
        </div>
      </form>
    </>
  );
}

export interface RecordProps {
  readonly title: string;
  readonly tenant: string | null | undefined;
  readonly warning: string | undefined;
  /** The record's own group, if it can have one. */
  readonly group: Link | undefined;
  readonly grants: Listing<ShownGrant>;
  /** Those worth asking about. */
  readonly abilities: readonly (Link & { isCurrent: boolean })[];
  readonly allowed: Allowed | undefined;
}

function Sharing() {
  const { mayChange, typed, asked } = currentPage();
  if (!mayChange) return null;
  const read = (field: string) => typed('share', field);
  return (
    <Card title="Share" id="granting">
      <ActionForm action="share" class="padded stack">
        <Hidden pairs={['type', 'record'].map((field) => [field, asked(field)])} />
        <div class="pair">
          <Select
            label="With a"
            name="holder_kind"
            value={read('holder_kind')}
            choices={['performer', 'group']}
          />
          <Input label="Who" name="holder" value={read('holder')} suggests="@holder_kind" isRequired />
          <Select label="Kind" name="kind" value={read('kind')} choices={['role', 'ability']} />
          <Input label="Name" name="target" value={read('target')} suggests="@kind" isRequired />
        </div>
        <TenantInput read={read} blank="Every tenant" />
        <ExpiryInputs read={read} />
        <Reason value={read('reason')} />
        <div class="actions">
          <button class="primary">Share</button>
        </div>
      </ActionForm>
    </Card>
  );
}

function WhoAndWhy({ abilities, allowed }: RecordProps) {
  const choice = (
    <form class="search" action="record#answer">
      <Hidden pairs={currentPage().kept(['ability', 'tenant', 'after'])} />
      <ToolInput name="ability" label="Ability to ask about" hint="Ability" suggests="ability" />
      <ToolInput name="tenant" label="Tenant to ask in" hint="Tenant" />
      <button>Show</button>
    </form>
  );
  return (
    <Card title={allowed ? `Who has ${allowed.words}` : 'Who has access'} id="answer" tools={choice}>
      {abilities.length > 1 && (
        <div class="tabs">
          {abilities.map(({ text, href, isCurrent }) => (
            <a href={`${href}#answer`} aria-current={isCurrent && 'true'}>
              {text}
            </a>
          ))}
        </div>
      )}
      {allowed ? (
        <AllowedList {...allowed} />
      ) : (
        <Empty>No grant names this record. Whoever holds * still has access.</Empty>
      )}
      <p class="foot">This answers for grants alone. A route may also let in others, such as an owner.</p>
    </Card>
  );
}

export function RecordPage(props: RecordProps) {
  const { title, tenant, warning, group, grants } = props;
  return (
    <>
      <Heading eyebrow="record" title={title} about={tenant ? `It belongs to the tenant ${tenant}.` : null}>
        {group && <ButtonLink href={group.href}>Its group</ButtonLink>}
        <ButtonLink href="record">Another record</ButtonLink>
      </Heading>
      {warning && <p class="banner warn">{warning}</p>}
      <div class="columns">
        <div class="stack">
          <WhoAndWhy {...props} />
          <Card title="Grants and denials on it, its type and the records above it" id="grants">
            <GrantList list={grants} shows="both" anchor="grants" none="None." />
          </Card>
        </div>
        <div class="stack">{!warning && <Sharing />}</div>
      </div>
    </>
  );
}
