import { PRESETS } from '../expiry';
import { Input, Select } from './forms';

/** Gives the value of a field. */
type Read = (field: string) => string | undefined;

export function RecordInputs({ read, types }: { read: Read; types: readonly string[] }) {
  return (
    <>
      <Input label="Record type" name="type" value={read('type')} hint="None" list="types" />
      <datalist id="types">
        {types.map((type) => (
          <option value={type} />
        ))}
      </datalist>
      <Input label="Record id" name="record" value={read('record')} hint="An id, or * for all" />
    </>
  );
}

/** `blank` says what an empty field means. */
export function TenantInput({ read, blank }: { read: Read; blank: string }) {
  return <Input label="Tenant" name="tenant" value={read('tenant')} hint={blank} />;
}

const DURATIONS = [['', 'For good, or until the day below'] as const, ...Object.entries(PRESETS)];

export function ExpiryInputs({ read }: { read: Read }) {
  return (
    <>
      <Select label="Lasts" name="lasts" value={read('lasts')} choices={DURATIONS} />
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
