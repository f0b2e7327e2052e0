import { ASSET_LINKS } from '../assets';
import { CONCERNS } from '../concerns';
import type { View } from '../page';
import { currentPage, writePage } from './context';
import type { PageContext } from './context';
import type { Children } from './jsx-runtime';

function Sidebar({ section }: Pick<View, 'section'>) {
  const { title, sections, mayChange, admin, home } = currentPage();
  return (
    <header class="side">
      <a class="brand" href={Object.keys(sections)[0]}>
        <img src={ASSET_LINKS.icon} alt="" width="26" height="26" />
        {title}
      </a>
      <nav aria-label="Sections">
        {Object.entries(sections).map(([name, label]) => (
          <a href={name} aria-current={name === section ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      <div class="account">
        {!mayChange && <span class="badge warn">Read-only</span>}
        <a href={admin.href}>{admin.text}</a>
        {home && <a href={home}>Back to the app</a>}
      </div>
    </header>
  );
}

export function render(page: PageContext, view: View, notice?: Children): string {
  const document = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="robots" content="noindex" />
        <title>{`${view.title} · ${page.title}`}</title>
        <link rel="icon" href={ASSET_LINKS.icon} />
        <link rel="stylesheet" href={ASSET_LINKS.style} />
        <script src={ASSET_LINKS.script} defer />
      </head>
      <body>
        <a class="skip" href="#main">
          Skip to the content
        </a>
        <Sidebar section={view.section} />
        <main id="main" tabindex={-1}>
          {view.problem ? (
            <p class="banner bad" role="alert">
              {view.problem.message}
            </p>
          ) : (
            notice
          )}
          {page.asked('tenant') === '*' && <p class="banner warn">{CONCERNS.star}</p>}
          {view.content}
        </main>
      </body>
    </html>
  );
  return `<!doctype html>${writePage(page, document)}`;
}
