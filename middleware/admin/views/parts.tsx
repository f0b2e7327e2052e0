import type { Person } from '../directory';
import type { Link, Pager } from '../links';
import type { Quota } from '../quotas';
import type { Step } from '../wording';
import { currentPage } from './context';
import type { Children } from './jsx-runtime';

interface HeadingProps {
  title: string;
  /** What kind of thing the page is about. */
  eyebrow?: string;
  about?: string | null | false;
  /** The page's actions. */
  children?: Children;
}

export function Heading({ title, eyebrow, about, children }: HeadingProps) {
  return (
    <header class="heading">
      <div>
        {eyebrow && <p class="eyebrow">{eyebrow}</p>}
        <h1>{title}</h1>
        {about && <p>{about}</p>}
      </div>
      {children && <div class="actions">{children}</div>}
    </header>
  );
}

interface CardProps {
  title: string;
  id?: string;
  /** What stands beside the title, such as a search. */
  tools?: Children;
  children: Children;
}

export function Card({ title, id, tools, children }: CardProps) {
  return (
    <section class="card" id={id}>
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

export function Empty({ children }: { children: Children }) {
  return <p class="empty">{children}</p>;
}

export function ButtonLink({ href, children }: { href: string; children: string }) {
  return (
    <a class="button" href={href}>
      {children}
    </a>
  );
}

export function Name({ to: { kind, href, text } }: { to: Link }) {
  const showsKind = kind !== undefined && kind !== 'ability' && kind !== 'performer';
  const className = kind ? `name ${kind}` : 'name';
  const words = [showsKind && <span class="kind">{kind} </span>, text];
  return currentPage().hasPageAt(href) ? (
    <a class={className} href={href}>
      {words}
    </a>
  ) : (
    <span class={className}>{words}</span>
  );
}

/** With the key, since labels need not be unique. */
export function PersonName({ person }: { person: Person }) {
  return (
    <>
      <Name to={person} /> <span class="aside">#{person.performerId}</span>
      {person.isDeleted && [' ', <span class="badge warn">deleted</span>]}
    </>
  );
}

/** Lets a narrow column break a name between its words. */
export function Breakable({ text }: { text: string }) {
  return <>{text.split(/(?<=[.:/_])|(?<=[a-z])(?=[A-Z])/).map((part) => [part, <wbr />])}</>;
}

interface TableProps {
  columns: readonly string[];
  class?: string;
  children: Children;
}

export function Table({ columns, class: className, children }: TableProps) {
  return (
    <table class={className}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th scope="col">{column}</th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}

/** `anchor` is the id that the next page scrolls to. */
export function Pages({ pager, anchor }: { pager: Pager; anchor: string }) {
  const { label, summary, first, previous, next } = pager;
  const links = Object.entries({ First: first, Previous: previous, Next: next }).filter(([, href]) => href);
  if (links.length === 0) return null;
  return (
    <div class="pager" role="group" aria-label={`Pages of ${label.toLowerCase()}`}>
      <span>{summary}</span>
      {links.map(([text, href = '']) => (
        <a class="button small" href={`${href}#${anchor}`}>
          {text}
        </a>
      ))}
    </div>
  );
}

export function Marks({ isDenial, isExpired, terms = [] }: Partial<Step>) {
  return (
    <>
      {isDenial && [' ', <span class="badge bad">denied</span>]}
      {isExpired && [' ', <span class="badge warn">expired</span>]}
      {terms.map((term) => [
        ' ',
        term.href && currentPage().hasPageAt(term.href) ? (
          <a class="term" href={term.href}>
            {term.text}
          </a>
        ) : (
          <span class="term">{term.text}</span>
        ),
      ])}
    </>
  );
}

export function QuotaMark({ quota }: { quota: Quota | undefined }) {
  return (
    quota && (
      <>
        {quota.isUsedUp && <span class="badge warn">limit reached</span>}{' '}
        <span class="term">{quota.words}</span>
      </>
    )
  );
}

/** A chain of grants, from its holder if one is given. */
export function GrantPath({ from, steps }: { from?: Link; steps: readonly Step[] }) {
  return (
    <ol class="path">
      {from && (
        <li>
          <Name to={from} />
        </li>
      )}
      {steps.map((step) => (
        <li>
          <Name to={step.link} />
          <Marks {...step} />
        </li>
      ))}
    </ol>
  );
}
