import { LIMITS } from '../../../src/base/limits';
import { capitalized } from '../wording';
import { currentPage } from './context';
import type { Pairs } from './context';
import type { Children } from './jsx-runtime';

export function Hidden({ pairs }: { pairs: Pairs }) {
  return (
    <>
      {pairs.map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
    </>
  );
}

interface ActionFormProps {
  /** The key of one of the page's actions. */
  action: string;
  class?: string;
  id?: string;
  children: Children;
}

/** A form that changes something. */
export function ActionForm({ action, children, ...attributes }: ActionFormProps) {
  const { here, mayChange, hidden } = currentPage();
  return (
    <form {...attributes} method="post" action={here}>
      {mayChange && <Hidden pairs={[...Object.entries(hidden), ['do', action]]} />}
      {children}
    </form>
  );
}

interface InputProps {
  label: string;
  name: string;
  value: string | undefined;
  type?: 'text' | 'search' | 'number' | 'date' | 'time';
  hint?: string;
  /** A kind of name, or `@` and the name of the select that holds one. */
  suggests?: string;
  /** The id of a `datalist`. */
  list?: string;
  isRequired?: boolean;
  isProse?: boolean;
}

export function Input({ label, type = 'text', hint, suggests, isRequired, isProse, ...rest }: InputProps) {
  const limits = isProse
    ? { maxlength: LIMITS.prose }
    : ({ maxlength: LIMITS.name, autocapitalize: 'none', spellcheck: 'false' } as const);
  return (
    <label class="field">
      <span>{label}</span>
      <input
        {...rest}
        {...((type === 'text' || type === 'search') && limits)}
        type={type}
        autocomplete="off"
        min={type === 'number' ? 0 : undefined}
        placeholder={hint}
        data-suggests={suggests}
        required={isRequired}
      />
    </label>
  );
}

interface SelectProps {
  /** By default its name. */
  id?: string | undefined;
  label: string;
  name: string;
  value: string | undefined;
  /** Values, or values with their texts. */
  choices: readonly (string | readonly [value: string, text: string])[];
}

export function Select({ label, name, id = name, value, choices }: SelectProps) {
  const options = choices.map((each) => (typeof each === 'string' ? [each, capitalized(each)] : each));
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} name={name}>
        {options.map(([key, text]) => (
          <option value={key} selected={key === value}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

/** A field beside a card's title, which has no room for a visible label. */
export function ToolInput({
  name,
  label,
  hint,
  suggests,
}: Pick<InputProps, 'name' | 'label' | 'hint' | 'suggests'>) {
  return (
    <input
      name={name}
      value={currentPage().asked(name)}
      aria-label={label}
      placeholder={hint}
      data-suggests={suggests}
      maxlength={LIMITS.name}
      autocapitalize="none"
      autocomplete="off"
    />
  );
}

interface SearchProps {
  field: string;
  label: string;
  /** The parameters that a new search drops, such as the number of its list's page. */
  resets: readonly string[];
  anchor: string;
  children?: Children;
}

export function Search({ field, label, resets, anchor, children }: SearchProps) {
  const { here, kept, asked } = currentPage();
  return (
    <form class="search" role="search" aria-label={label} action={`${here}#${anchor}`}>
      <Hidden pairs={kept([field, ...resets])} />
      {children}
      <input
        type="search"
        name={field}
        value={asked(field)}
        aria-label={label}
        placeholder={label}
        maxlength={LIMITS.name}
        autocapitalize="none"
      />
      <button>Search</button>
    </form>
  );
}

export function Reason({ value }: { value: string }) {
  return <Input label="Reason" name="reason" value={value} hint="Optional, for the audit log" isProse />;
}

/** The button that opens the form for a new role, plan, ability or group. `children` replace the display name. */
export function Creation({ kind, children }: { kind: string; children?: Children }) {
  const { mayChange, refused, typed } = currentPage();
  if (!mayChange) return null;
  return (
    <details class="creation" open={refused === 'create'}>
      <summary class="button primary">New {kind}</summary>
      <ActionForm action="create" class="card padded stack">
        <Input label="Name in code" name="identifier" value={typed('create', 'identifier')} isRequired />
        {children ?? (
          <Input label="Display name" name="name" value={typed('create', 'name')} hint="Optional" isProse />
        )}
        <div class="actions">
          <button class="primary">Create {kind}</button>
        </div>
      </ActionForm>
    </details>
  );
}
