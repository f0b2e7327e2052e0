import { PRESETS } from '../expiry';
import { currentPage } from './context';
import { Input, Select } from './forms';

/** Gives the value of a field. */
type Read = (field: string) => string | undefined;

export function RecordInputs({
  read,
  types,
  isRequired,
}: {
  read: Read;
  types: readonly string[];
  isRequired?: boolean;
}) {
  return (
    <>
      <Input
        label="Record type"
        name="type"
        value={read('type')}
        hint={isRequired ? 'A table' : 'None'}
        list="types"
        isRequired={isRequired}
      />
      <datalist id="types">
        {types.map((type) => (
          <option value={type} />
        ))}
      </datalist>
      <Input
        label="Record id"
        name="record"
        value={read('record')}
        hint="An id, or * for all"
        isRequired={isRequired}
      />
    </>
  );
}

/** `blank` says what an empty field means. */
export function TenantInput({ read, blank }: { read: Read; blank: string }) {
  return <Input label="Tenant" name="tenant" value={read('tenant')} hint={blank} />;
}

export function QuestionInputs({ types }: { types: readonly string[] }) {
  const { asked } = currentPage();
  return (
    <>
      <Input label="Ability" name="ability" value={asked('ability')} suggests="ability" isRequired />
      <RecordInputs read={asked} types={types} />
      <TenantInput read={asked} blank="None, or the record's" />
    </>
  );
}

const DURATIONS = [['', 'For good, or until the day below'] as const, ...Object.entries(PRESETS)];

/** `id` tells two on one page apart. */
export function ExpiryInputs({ read, id }: { read: Read; id?: string }) {
  return (
    <>
      <Select label="Lasts" name="lasts" id={id} value={read('lasts')} choices={DURATIONS} />
      <div class="fields">
        <Input label="Expires (UTC)" name="expiry" type="date" value={read('expiry')} />
        <Input label="At (optional)" name="time" type="time" value={read('time')} />
      </div>
    </>
  );
}

const PERIODS = Object.entries({ '': 'All time', day: 'Each day', month: 'Each month' });
const SCOPES = Object.entries({ performer: 'Each performer', tenant: 'The whole tenant' });

export function LimitInputs({ read }: { read: Read }) {
  return (
    <>
      <Input label="Limit" name="limit" type="number" value={read('limit')} hint="Unlimited" />
      <Select label="Period" name="period" value={read('period')} choices={PERIODS} />
      <Select label="Counted for" name="scope" value={read('scope')} choices={SCOPES} />
    </>
  );
}
