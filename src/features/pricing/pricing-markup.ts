/** An eta template. `<%= %>` escapes, and nothing here is written without it. */
export const PRICING_TEMPLATE = `<div class="pricing" role="region" aria-label="<%= it.labels.caption %>" tabindex="0">
<table>
<caption><%= it.labels.caption %></caption>
<thead>
<tr>
<th scope="col"><span class="pricing-unseen"><%= it.labels.feature %></span></th>
<% for (const plan of it.plans) { %>
<th scope="col" class="<%= plan.classes %>"<% if (plan.isCurrent) { %> aria-current="true"<% } %>>
<span class="pricing-badges"><% for (const badge of plan.badges) { %><span class="pricing-badge"><%= badge %></span> <% } %></span>
<span class="pricing-name"><%= plan.name %></span>
<% if (plan.price) { %>
<span class="pricing-price"><%= plan.price %><% if (plan.period) { %> <span class="pricing-period"><%= plan.period %></span><% } %></span>
<% } %>
<% if (plan.description) { %>
<span class="pricing-description"><%= plan.description %></span>
<% } %>
</th>
<% } %>
</tr>
</thead>
<tbody>
<% for (const row of it.rows) { %>
<tr>
<th scope="row"><%= row.name %></th>
<% for (const cell of row.cells) { %>
<td class="<%= cell.classes %>"><% if (cell.mark) { %><span class="pricing-<%= cell.mark %>" aria-hidden="true"></span><span class="pricing-unseen"><%= cell.text %></span><% } else { %><%= cell.text %><% } %></td>
<% } %>
</tr>
<% } %>
</tbody>
<% if (it.plans.some((plan) => plan.link)) { %>
<tfoot>
<tr>
<td></td>
<% for (const plan of it.plans) { %>
<td class="<%= plan.classes %>"><% if (plan.link) { %><a class="pricing-link" href="<%= plan.link.href %>"><%= plan.link.text %></a><% } %></td>
<% } %>
</tr>
</tfoot>
<% } %>
</table>
</div>
`;

/** The style sheet for `pricingTable`, to serve as a file. It takes its font and text colour from the page. */
export const pricingTableCss: string = `.pricing {
  --pricing-line: color-mix(in srgb, currentColor 16%, transparent);
  position: relative;
  overflow-x: auto;
  background: var(--pricing-background, Canvas);
}
.pricing table { width: 100%; border-collapse: separate; border-spacing: 0; }
.pricing caption { padding-block-end: 1rem; font-size: 1.5rem; font-weight: 700; text-align: start; }
.pricing th, .pricing td { padding: 0.75rem 1rem; border-block-end: 1px solid var(--pricing-line); font-weight: 400; }
.pricing thead th { padding-block-end: 1.25rem; vertical-align: top; border-radius: 0.75rem 0.75rem 0 0; }
.pricing tfoot td { padding-block: 1.25rem; border: 0; border-radius: 0 0 0.75rem 0.75rem; }
.pricing tr > :first-child {
  position: sticky;
  inset-inline-start: 0;
  z-index: 1;
  min-width: 6rem;
  padding-inline-start: 0;
  border-radius: 0;
  background: var(--pricing-background, Canvas);
  text-align: start;
}
.pricing-plan { min-width: 8rem; text-align: center; }
.pricing-highlight { background: color-mix(in srgb, var(--pricing-accent, #4f46e5) 12%, transparent); }
.pricing-badges, .pricing-name, .pricing-price, .pricing-description { display: block; }
.pricing-badges { min-height: 1.75rem; }
.pricing-badge {
  display: inline-block;
  padding: 0.125rem 0.625rem;
  border: 1px solid;
  border-radius: 1rem;
  font-size: 0.75rem;
  font-weight: 600;
}
.pricing-highlight .pricing-badge:first-child { border-color: transparent; background: var(--pricing-accent, #4f46e5); color: var(--pricing-on-accent, #fff); }
.pricing-name { font-size: 1.125rem; font-weight: 600; }
.pricing-price { margin-block: 0.25rem; font-size: 1.75rem; font-weight: 700; }
.pricing-period, .pricing-description { font-size: 0.875rem; font-weight: 400; opacity: 0.8; }
.pricing-period { white-space: nowrap; }
.pricing-yes::before { content: '\\2713'; font-weight: 700; }
.pricing-no::before { content: '\\2013'; opacity: 0.6; }
.pricing .pricing-link {
  display: inline-block;
  padding: 0.625rem 1rem;
  border: 1px solid;
  border-radius: 0.5rem;
  color: inherit;
  font-weight: 600;
  text-decoration: none;
}
.pricing .pricing-link:hover { text-decoration: underline; }
.pricing .pricing-highlight .pricing-link { border-color: transparent; background: var(--pricing-accent, #4f46e5); color: var(--pricing-on-accent, #fff); }
.pricing-unseen {
  position: absolute;
  width: 1px;
  height: 1px;
  overflow: hidden;
  clip-path: inset(50%);
  white-space: nowrap;
}
@media (max-width: 40rem) {
  .pricing { font-size: 0.875rem; }
  .pricing th, .pricing td, .pricing .pricing-link { padding-inline: 0.5rem; }
  .pricing-plan { min-width: 6rem; }
  .pricing-price { font-size: 1.375rem; }
}
`;
