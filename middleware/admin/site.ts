import { holdingEverywhere } from './admission';
import { undoing } from './changes';
import { toLogRows } from './log-rows';
import { SECTIONS } from './page';
import type { Site } from './page';
import { PAGES } from './pages';
import { suggest } from './pages/suggestions';

/** The console for those who run the whole app. */
export const WHOLE_SITE: Site = {
  pages: PAGES,
  sections: SECTIONS,
  admitting: holdingEverywhere,
  admits: () => Promise.resolve(true),
  tenantOf: () => undefined,
  hasPageAt: () => true,
  suggest,
  logRows: ({ directory }, entries) => toLogRows(directory, entries),
  undo: undoing,
};
