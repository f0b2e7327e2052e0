import { Eta } from 'eta';
import { ASSET_LINKS } from '../assets';
import type { Link } from '../links';
import { NOTICES, SECTIONS } from '../page';
import type { View, PageRequest } from '../page';
import { TEMPLATES } from './templates';

/** What surrounds every page. */
export interface Frame {
  readonly title: string;
  readonly home: string | undefined;
  readonly admin: Link;
  readonly mayChange: boolean;
  /** What every form that changes something has to send. */
  readonly hidden: Readonly<Record<string, string>>;
}

let eta: Eta | undefined;

function compile(): Eta {
  const compiled = new Eta({ autoEscape: true, autoTrim: false, rmWhitespace: true });
  for (const [name, template] of Object.entries(TEMPLATES)) compiled.loadTemplate(`@${name}`, template);
  return compiled;
}

/** Without a visit, for a request whose address could not even be read. */
export function render(frame: Frame, view: View, pageRequest?: PageRequest): string {
  const { address, query, posted } = pageRequest ?? {};
  const page = {
    title: view.title,
    section: view.section,
    sections: SECTIONS,
    assets: ASSET_LINKS,
    problem: view.problem?.message,
    notice: new Map(Object.entries(NOTICES)).get(query?.text('done') ?? ''),
    here: address?.with(),
    asked: (field: string): string => query?.text(field) ?? '',
    /** The parameters that a search form has to pass on. */
    kept: (dropped: readonly string[]): [string, string][] =>
      (query?.entries() ?? []).filter(([name]) => name !== 'done' && !dropped.includes(name)),
    /** What the form of this action held when it was refused. */
    typed: (action: string, field: string): string =>
      posted?.text('do') === action ? posted.text(field) : '',
    refused: posted?.text('do'),
  };
  eta ??= compile();
  const body = eta.render(`@${view.template}`, { ...view.data, frame, page });
  return eta.render('@layout', { frame, page, body });
}
