import type { IncomingMessage } from 'node:http';
import { checkText } from '../../src/base/arguments';
import { SetupError } from '../../src/base/errors';
import { LIMITS } from '../../src/base/limits';
import type { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import { actorFor } from '../../src/features/delegation/calls';
import { coreOf } from '../../src/features/instance/core';
import type { Core } from '../../src/features/instance/core';
import { toRule } from '../../src/logic/rules/rule';
import type { RuleNode } from '../../src/logic/rules/rule';
import { signingKeyOf } from '../../src/store/browse/performers';
import type { Terminator } from '../../src/terminator';
import { RequestGuard } from '../adapter/request-guard';
import { unlessLockedOut } from './admission';
import { ASSETS } from './assets';
import { canBeUndone, changesIn, CHANGES_SHOWN } from './changes';
import { FormToken } from './csrf';
import { Directory } from './directory';
import type { Person } from './directory';
import { Fields, readForm } from './fields';
import { Address } from './links';
import { checkConsoleOptions } from './options';
import type { ConsoleOptions } from './options';
import { NOTICES } from './page';
import type { Page, PageRequest, Site, View } from './page';
import { post } from './posting';
import { Problem, toProblem } from './problem';
import { redirect, reply } from './reply';
import type { Reply } from './reply';
import { toPageContext } from './views/context';
import type { Frame, PageContext } from './views/context';
import { Notice, ProblemPage } from './views/interruptions';
import { jsx } from './views/jsx-runtime';
import type { Children } from './views/jsx-runtime';
import { render } from './views/layout';

/** A request, as an adapter describes it. */
export interface Exchange<Request> {
  /** What the app's rules and options receive. */
  readonly request: Request;
  readonly raw: IncomingMessage;
  /** Path and query, as they arrived. */
  readonly url: string;
  /** As `nameAt` gives it. */
  readonly name: string;
  /** What the app's body parser made, if it has one. */
  readonly body: unknown;
  readonly isSecure: boolean;
}

/** One request of an admin whom the rules have let in. */
interface Sitting<Request> extends Exchange<Request> {
  readonly admin: LoadedPerformerImpl;
  readonly person: Person;
  readonly token: FormToken;
  readonly frame: Frame;
}

const SUGGESTIONS = 'suggestions.json';
const TOKEN = '_console';

/** The way to a page's own address, from one that differs in a slash or names no page. */
function correction(start: string, name: string, pathname: string, search: string): string | undefined {
  const isFolder = pathname.endsWith('/');
  if (name === '')
    return isFolder ? `./${start}` : `./${pathname.slice(pathname.lastIndexOf('/') + 1)}/${start}`;
  return isFolder ? `../${name}${search}` : undefined;
}

function usualHiddenFields(request: { csrfToken?: unknown }): Record<string, string> {
  const { csrfToken } = request;
  return typeof csrfToken === 'function' ? { _csrf: String(csrfToken.call(request)) } : {};
}

function actorOf({ text, performerId }: Person): string {
  const key = ` (#${String(performerId)})`;
  return text.slice(0, LIMITS.name - key.length).replace(/[\0\p{Surrogate}]/gu, '') + key;
}

function html(page: PageContext, view: View, notice?: Children): Reply {
  return reply(view.status ?? view.problem?.status ?? 200, 'text/html', render(page, view, notice));
}

/** The console, for any framework. */
export class AdminConsole<Request extends object, Handler> {
  readonly rule: RuleNode;
  readonly #core: Core;
  readonly #guard: RequestGuard<Request, Handler>;
  readonly #directory: Directory;

  /** `name` is that of the function that the app called. `extra` names the options that the adapter reads. */
  constructor(
    readonly name: string,
    private readonly site: Site,
    private readonly terminator: Terminator,
    private readonly options: ConsoleOptions<Request, Handler>,
    extra: readonly string[] = [],
  ) {
    this.#core = coreOf(terminator);
    checkConsoleOptions(`${name}()`, options, extra);
    const { rules, onDenied, onUnauthenticated } = options;
    this.rule = toRule(rules);
    this.#guard = new RequestGuard(site.admitting(this.#core, this.rule), { onDenied, onUnauthenticated });
    this.#directory = new Directory(this.#core, options.performers);
  }

  /** What a path below the mount point asks for. Undefined if it is not the console's, and so is the app's. */
  nameAt(path: string): string | undefined {
    const name = path.replace(/^\/|\/$/g, '');
    return name === '' || name === SUGGESTIONS || this.site.pages.has(name) || ASSETS.has(name)
      ? name
      : undefined;
  }

  /** A reply, or else a refusal for the adapter to answer as its guards do. */
  async answer(exchange: Exchange<Request>): Promise<Reply | { readonly refusal: Handler | undefined }> {
    const { request, raw, url, name } = exchange;
    const { allowed, performer: admin, handler } = await this.#guard.decide(request);
    if (!allowed || !admin) return { refusal: handler };

    const methods = ['GET', 'HEAD', ...(this.site.pages.get(name)?.actions ? ['POST'] : [])];
    if (!methods.includes(raw.method ?? ''))
      return reply(405, 'text/plain', 'Method Not Allowed', { Allow: methods.join(', ') });
    const [pathname = ''] = url.split('?', 1);
    const search = url.slice(pathname.length);
    const elsewhere = correction(String(Object.keys(this.site.sections)[0]), name, pathname, search);
    if (elsewhere) return redirect(elsewhere);
    const asset = ASSETS.get(name);
    if (asset) return asset;

    const sitting = await this.#seat(exchange, admin);
    if (!sitting) return { refusal: this.#guard.refusalOf(request) };
    const answer = await this.#serve(sitting, search).catch((error: unknown) => {
      const title = 'That did not work';
      const content = jsx(ProblemPage, { title, retry: raw.method === 'POST' ? name + search : undefined });
      return html(toPageContext(sitting.frame), { title, content, problem: toProblem(error) });
    });
    return { ...answer, cookie: sitting.token.setCookie };
  }

  /** Undefined if the admin's performer has just been deleted, or the site does not admit them. */
  async #seat(
    exchange: Exchange<Request>,
    admin: LoadedPerformerImpl,
  ): Promise<Sitting<Request> | undefined> {
    const { request, raw, isSecure } = exchange;
    const { readOnly = false, hiddenFields = usualHiddenFields, title = 'Access', home } = this.options;
    const runner = await this.#core.db.read({});
    const { admits, sections, hasPageAt } = this.site;
    if (!(await admits(this.#core, runner, admin))) return undefined;
    const key = await signingKeyOf(runner, admin.performerId);
    const person = await this.#directory.find(runner, admin.performerId);
    if (!key || !person) return undefined;

    const token = new FormToken(raw.headers, key, isSecure);
    const isReadOnly: unknown = typeof readOnly === 'function' ? await readOnly(request) : readOnly;
    const mayChange = isReadOnly === false;
    const hidden = mayChange ? { ...(await hiddenFields(request)), [TOKEN]: token.value } : {};
    const frame = { title, home, admin: person, sections, hasPageAt, mayChange, hidden };
    return { ...exchange, admin, person, token, frame };
  }

  async #serve(sitting: Sitting<Request>, search: string): Promise<Reply> {
    const query = new Fields(new URLSearchParams(search));
    const { db } = this.#core;
    const pageRequest: PageRequest = {
      terminator: this.terminator,
      core: this.#core,
      directory: this.#directory,
      site: this.site,
      admin: sitting.admin,
      request: sitting.request,
      runner: db.runner(db.transactionOf({})).withoutJit(),
      address: new Address(sitting.name, query),
      query,
    };
    const page = this.site.pages.get(sitting.name);
    if (!page) return reply(200, 'application/json', JSON.stringify(await this.site.suggest(pageRequest)));
    if (sitting.raw.method === 'POST') return this.#post(sitting, page, pageRequest);
    if (page.download && query.text('format') === 'csv') return page.download(pageRequest);
    const view = await page.show(pageRequest);
    return html(
      toPageContext(sitting.frame, pageRequest.address),
      view,
      await this.#notice(sitting, pageRequest),
    );
  }

  /** What the admin's last form did. */
  async #notice(sitting: Sitting<Request>, pageRequest: PageRequest): Promise<Children> {
    const { query, runner, site, admin } = pageRequest;
    const text = new Map(Object.entries(NOTICES)).get(query.text('done'));
    if (!text) return null;
    // What was created is the page itself, and what went with a deleted role was listed on the page before.
    const range = ['created', 'deleted'].includes(query.text('done')) ? '' : query.text('changes');
    const tenant = site.tenantOf(admin);
    const entries = range
      ? await changesIn(runner, { actor: await this.#actor(sitting), tenant }, range)
      : [];
    const rows = await site.logRows(pageRequest, entries.slice(0, CHANGES_SHOWN));
    return jsx(Notice, {
      text,
      rows,
      total: entries.length,
      undo: site.undo && canBeUndone(entries) ? range : undefined,
    });
  }

  async #post(sitting: Sitting<Request>, page: Page, pageRequest: PageRequest): Promise<Reply> {
    const { request, frame, admin } = sitting;
    if (!frame.mayChange) throw new Problem(403, 'The console is read-only. Nothing was changed.');
    const form = await readForm(sitting.raw, sitting.body);
    sitting.token.check(form.text(TOKEN));
    const result = await post(page, pageRequest, {
      form,
      filled: form.entries().filter(([name]) => !Object.hasOwn(frame.hidden, name)),
      actor: await this.#actor(sitting),
      unlessLockedOut: (change) =>
        unlessLockedOut(
          this.#core,
          { admin, rule: this.rule, context: request, tenant: this.site.tenantOf(admin) },
          change,
        ),
    });
    return typeof result === 'string'
      ? redirect(result)
      : html(toPageContext(frame, pageRequest.address, form), result);
  }

  async #actor({ request, person, admin }: Sitting<Request>): Promise<string> {
    // In one tenant every change is delegated, and is logged as delegation logs it.
    if (this.site.tenantOf(admin) !== undefined) return actorFor(admin.performerId);
    if (!this.options.actor) return actorOf(person);
    const actor = await this.options.actor(request);
    try {
      return checkText('What the option "actor" gives', actor);
    } catch (error) {
      // The app's mistake, and so not one to show to the admin as theirs.
      throw new SetupError('INVALID_ACTOR', (error as Error).message);
    }
  }
}
