/** Colours, type and the layout of a page. */
export const THEME = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --sunk: #f1f3f6; --line: #e1e4ea; --edge: #8b93a3;
  --text: #1a1f2b; --muted: #596173;
  --accent: #4338ca; --accent-fill: #4f46e5; --accent-soft: #eeeeff;
  --plan: #0b6670; --plan-soft: #e0f5f6;
  --good: #14653a; --good-soft: #e4f6ea;
  --bad: #b0202a; --bad-fill: #c0262f; --bad-soft: #fdecec;
  --warn: #7a4a00; --warn-soft: #fdf2d6;
  --shadow: 0 1px 2px #1018280d;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'Liberation Mono', monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1117; --card: #171a22; --sunk: #20242f; --line: #2b303d; --edge: #6a7286;
    --text: #e7e9ef; --muted: #a2a9b9;
    --accent: #b0b4ff; --accent-fill: #5b54e8; --accent-soft: #25264a;
    --plan: #7fdbe2; --plan-soft: #12333a;
    --good: #7fdca3; --good-soft: #15301f;
    --bad: #ffa1a1; --bad-soft: #3b1b1f;
    --warn: #f3cb74; --warn-soft: #372b10;
    --shadow: none;
  }
}

*, ::before { box-sizing: border-box; }
html { scroll-padding: 1rem 0 5rem; }
body {
  margin: 0; display: grid; grid-template-columns: 13.5rem minmax(0, 1fr); min-height: 100vh;
  background: var(--page); color: var(--text); overflow-wrap: anywhere;
  font: 0.875rem/1.5 system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', sans-serif;
}
h1, h2, h3, p, ul, ol, pre { margin: 0; }
ul, ol { padding: 0; list-style: none; }
h1 { font-size: 1.5rem; line-height: 1.25; letter-spacing: -0.015em; }
h2 { font-size: 1rem; }
h3 { font-size: 0.875rem; }
pre { white-space: pre-wrap; font-family: var(--mono); }
a { color: var(--accent); }
q { display: block; color: var(--muted); font-style: italic; }
time { white-space: nowrap; font-variant-numeric: tabular-nums; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
main:focus-visible { outline: none; }
.muted { color: var(--muted); }
.grow { flex: 1; min-width: 0; }
.unseen, .skip:not(:focus) { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
.skip:focus { position: fixed; z-index: 9; top: 0.5rem; left: 0.5rem; padding: 0.5rem 1rem; background: var(--card); }

.side {
  position: sticky; top: 0; height: 100vh; display: flex; flex-direction: column; gap: 1.25rem;
  padding: 1.25rem 0.75rem; background: var(--card); border-right: 1px solid var(--line);
}
.side a { text-decoration: none; color: var(--muted); }
.side a:hover { color: var(--text); }
.side .brand { display: flex; align-items: center; gap: 0.6rem; padding: 0 0.6rem; color: var(--text); font-size: 1.05rem; font-weight: 700; }
.side nav { display: flex; flex-direction: column; gap: 2px; }
.side nav a { padding: 0.45rem 0.75rem; border-radius: 6px; font-weight: 500; white-space: nowrap; }
.side nav a:hover { background: var(--sunk); }
.side nav a[aria-current] { background: var(--accent-soft); color: var(--accent); font-weight: 600; }
.account { margin-top: auto; display: flex; flex-direction: column; align-items: start; gap: 0.4rem; padding: 0 0.75rem; font-size: 0.8125rem; }

main { display: flex; flex-direction: column; gap: 1.25rem; width: 100%; max-width: 84rem; padding: 1.75rem 2rem 3rem; }
.heading { position: relative; display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0.75rem 1rem; }
.heading p { margin-top: 0.2rem; color: var(--muted); }
.eyebrow { font-size: 0.75rem; font-weight: 600; letter-spacing: 0.05em; text-transform: uppercase; }
.stack { display: flex; flex-direction: column; gap: 1rem; min-width: 0; }
.columns { display: grid; grid-template-columns: minmax(0, 1fr) 25rem; gap: 1.25rem; align-items: start; }
.columns.even { grid-template-columns: repeat(2, minmax(0, 1fr)); align-items: stretch; }
.columns > .stack { gap: 1.25rem; }
.columns:not(:has(> :nth-child(2) > *)) { display: block; }

@media (min-width: 72.01rem) {
  .button.jump { display: none; }
}
@media (max-width: 72rem) {
  .columns, .columns.even { grid-template-columns: minmax(0, 1fr); }
}
@media (max-width: 48rem) {
  body { display: block; }
  .side { position: static; height: auto; flex-flow: row wrap; align-items: center; gap: 0.6rem; padding: 0.75rem 0.5rem 0.5rem; border-right: 0; border-bottom: 1px solid var(--line); }
  .side nav { order: 1; width: 100%; flex-flow: row wrap; }
  .side nav a { padding: 0.5rem 0.6rem; }
  .account { flex: 1; margin: 0; align-items: end; gap: 0; text-align: right; }
  .account a { padding: 0.15rem 0; }
  main { padding: 1.25rem 0.75rem 2rem; }
}
`;
