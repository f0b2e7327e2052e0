/** The styles of what pages are made of. */
export const COMPONENTS = `
.card { position: relative; min-width: 0; background: var(--card); border: 1px solid var(--line); border-radius: 10px; box-shadow: var(--shadow); }
section.card:not(.padded) { display: flex; flex-direction: column; }
.card > header { display: flex; flex-wrap: wrap; align-items: center; justify-content: space-between; gap: 0.5rem 1rem; min-height: 3.4rem; padding: 0.6rem 1rem; border-bottom: 1px solid var(--line); }
.card > header:has(h3) { min-height: 2.5rem; padding-block: 0.4rem; background: var(--sunk); border-bottom: 0; }
.padded { padding: 1rem; }
.narrow { max-width: 38rem; }
.empty { margin: auto; padding: 1.25rem 1rem; color: var(--muted); text-align: center; }
.foot, .pager { padding: 0.6rem 1rem; border-top: 1px solid var(--line); color: var(--muted); font-size: 0.8125rem; }
.pager { display: flex; align-items: center; gap: 0.5rem; }
.pager span { flex: 1; }
.scroll { overflow: auto; outline-offset: -2px; }
.tabs { display: flex; flex-wrap: wrap; gap: 0.25rem; padding: 0.5rem 1rem; }
.tabs a { padding: 0.25rem 0.7rem; border-radius: 6px; color: var(--muted); text-decoration: none; }
.tabs a[aria-current] { background: var(--accent-soft); color: var(--accent); font-weight: 600; }

.banner { padding: 0.7rem 1rem; border-left: 3px solid; border-radius: 6px; font-weight: 500; }
.badge { display: inline-block; padding: 0.05rem 0.5rem; border-radius: 1rem; font-size: 0.75rem; font-weight: 600; white-space: nowrap; }
.good { background: var(--good-soft); color: var(--good); }
.bad { background: var(--bad-soft); color: var(--bad); }
.warn { background: var(--warn-soft); color: var(--warn); }
.term { display: inline-block; padding: 0.05rem 0.45rem; border-radius: 4px; background: var(--sunk); color: var(--muted); font-size: 0.75rem; }
.aside { display: inline-block; color: var(--muted); font-size: 0.8125rem; font-weight: 400; }
.name { font-weight: 600; text-decoration: none; unicode-bidi: isolate; }
.name:has(+ .aside) { margin-right: 0.35rem; }
.name:hover, p > .name { text-decoration: underline; }
.name.ability { color: var(--text); font: 500 0.8125rem/1.5 var(--mono); }
.name.role, .name.plan { display: inline-block; margin: 1px 0; padding: 0.125rem 0.5rem; border-radius: 6px; background: var(--accent-soft); font-size: 0.8125rem; }
.name.plan { border-radius: 1rem; background: var(--plan-soft); color: var(--plan); }
.kind { font-weight: 400; }
.chips, .path { display: flex; flex-wrap: wrap; align-items: center; gap: 0.25rem 0.45rem; }
ul.chips { gap: 0.4rem 1rem; }
.path li + li::before { content: '→' / ''; margin-right: 0.45rem; color: var(--muted); }
.verdict { border-left: 4px solid var(--verdict); }
.verdict h2 { color: var(--verdict); font-size: 1.25rem; }
.verdict.allowed { --verdict: var(--good); }
.verdict.refused { --verdict: var(--bad); }

table { width: 100%; border-collapse: separate; border-spacing: 0; }
th, td { padding: 0.5rem 1rem; text-align: left; font-weight: 400; }
thead th { color: var(--muted); font-size: 0.75rem; font-weight: 600; white-space: nowrap; }
tbody th, tbody td, .rows > li + li { border-top: 1px solid var(--line); }
td { min-width: 8rem; }
.log td:last-child { min-width: 14rem; }
.rows > li { display: flex; align-items: center; gap: 0.25rem; min-height: 2.6rem; padding: 0.35rem 1rem; }

button, .button, input, select, textarea { min-height: 2.125rem; padding: 0.3rem 0.7rem; border: 1px solid var(--edge); border-radius: 6px; background: var(--card); color: var(--text); font: inherit; }
input, select, textarea { min-width: 0; }
textarea { font-family: var(--mono); resize: vertical; }
::placeholder { color: var(--muted); opacity: 1; }
input[type=checkbox] { flex: none; width: 1.05rem; height: 1.05rem; min-height: 0; margin: 0; accent-color: var(--accent-fill); }
button, .button { display: inline-flex; flex: none; align-items: center; padding-inline: 0.85rem; border-color: var(--line); box-shadow: var(--shadow); font-weight: 600; text-decoration: none; white-space: nowrap; cursor: pointer; }
button:hover, .button:hover { background: var(--sunk); }
.danger { color: var(--bad); }
.primary, .primary:is(button, .button):hover { border-color: transparent; background: var(--fill, var(--accent-fill)); color: #fff; }
.primary:hover { filter: brightness(0.92); }
.primary.danger { --fill: var(--bad-fill); }
.small { min-height: 1.8rem; padding: 0 0.6rem; font-size: 0.8125rem; }
.rows button { justify-content: center; min-width: 4.4rem; }
.quiet { border-color: transparent; background: none; box-shadow: none; font-weight: 500; }
.actions, .search { display: flex; flex-wrap: wrap; align-items: center; gap: 0.5rem; }
.search > input { flex: 1; width: 11rem; }
.check { display: flex; align-items: center; gap: 0.4rem; min-height: 1.5rem; margin-right: 0.5rem; color: var(--muted); }
.field { display: flex; flex-direction: column; gap: 0.25rem; min-width: 0; }
.field > :first-child { font-size: 0.8125rem; font-weight: 600; }
.field > input, .field > select { width: 100%; height: 2.125rem; }
.fields, .pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(9.5rem, 1fr)); gap: 0.75rem; }
.fields.four { grid-template-columns: repeat(4, minmax(0, 1fr)); }
.narrow .fields { grid-template-columns: repeat(auto-fit, minmax(14rem, 1fr)); }
.columns .field:has([type=datetime-local]), .columns .field:has([name=tenant]) { grid-column: 1 / -1; }
.pair { grid-template-columns: 6.5rem minmax(0, 1fr); }
summary { color: var(--accent); font-weight: 600; cursor: pointer; }
details[open] > summary:not(.button) { margin-bottom: 0.75rem; }
summary.button::-webkit-details-marker { display: none; }
.creation form { position: absolute; z-index: 5; right: 0; width: min(22rem, 100%); margin-top: 0.5rem; box-shadow: 0 12px 32px #0003; }

.matrix th, .matrix td { border-top: 0; border-bottom: 1px solid var(--line); }
.scroll:has(.matrix) { max-height: 75vh; scroll-padding: 4rem 0 0 14rem; }
.matrix thead th { position: sticky; z-index: 2; top: 0; min-width: 6.5rem; padding-inline: 0.4rem; background: var(--card); font-size: 0.8125rem; text-align: center; white-space: normal; }
.matrix tr > :first-child { position: sticky; z-index: 1; left: 0; width: 30%; min-width: 14rem; padding-inline: 1rem; background: var(--card); text-align: left; }
.matrix thead tr > :first-child { z-index: 3; }
.columns .matrix tr > :first-child { width: 70%; }
.matrix td { height: 1px; min-width: 0; padding: 0; border-left: 1px solid var(--line); }
.matrix label { display: flex; flex-direction: column; align-items: center; justify-content: center; gap: 2px; height: 100%; min-height: 2.4rem; padding: 0.3rem; cursor: pointer; }
.matrix .aside { display: block; margin: 0; }
.matrix small { color: var(--muted); font-size: 0.6875rem; line-height: 1.2; text-align: center; }
.matrix .own { background: var(--accent-soft); }
.matrix .inherited { background: var(--sunk); }
.matrix .denied { background: var(--bad-soft); }
.matrix .denied small { color: var(--bad); }
.matrix .changed { background: var(--warn-soft); }
.save { display: flex; flex-wrap: wrap; align-items: center; justify-content: end; gap: 0.5rem; padding: 0.6rem 1rem; border-radius: 0 0 10px 10px; background: var(--card); }
.save output { min-width: 12rem; }
.unsaved .save { position: sticky; z-index: 4; bottom: 0; box-shadow: 0 -1px var(--line); }
.unsaved output { color: var(--warn); font-weight: 600; }

.picture { display: flex; flex: 1; max-height: 32rem; padding: 1rem; }
.picture svg { flex: none; margin: auto; }
.picture marker { fill: var(--edge); }
.picture .arrow { fill: none; stroke: var(--edge); stroke-width: 1.5; }
.picture .partial { stroke-dasharray: 4 4; }
.picture rect { fill: var(--accent-soft); }
.picture text { fill: currentColor; font: 600 12px var(--mono); text-anchor: middle; }
.picture a { text-decoration: none; }
.picture .plan { color: var(--plan); }
.picture .plan rect { fill: var(--plan-soft); }
.picture .current rect, .picture a:hover rect { stroke: currentColor; stroke-width: 1.5; }

@media (max-width: 48rem) {
  /* Below 16 pixels, a phone zooms in on the field. */
  input, select, textarea { font-size: 1rem; }
  button, .button, .field > input, .field > select { min-height: 2.5rem; }
  .search { width: 100%; }
  .check { width: 100%; }
  .save input { flex: 1; width: 8rem; }
  .save output { flex-basis: 100%; }
  .fields.four { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .field > [type=date] { padding-inline: 0.4rem; }
  .rows > li { padding-right: 0.25rem; gap: 0; }
  th .aside { display: block; margin: 0; }
  .scroll:has(.matrix) { scroll-padding-left: 9.5rem; }
  .matrix tr > :first-child { min-width: 9.5rem; padding-right: 0.4rem; }
  .matrix thead th { min-width: 5.5rem; }
  .stacking .aside { display: inline; }
  .stacking thead { display: none; }
  .stacking tr { display: block; padding: 0.5rem 1rem; }
  .stacking tr + tr { border-top: 1px solid var(--line); }
  .stacking tbody :is(th, td) { display: block; padding: 0.15rem 0; border: 0; }
}
`;
