import { DEFINITION_PAGES } from './definitions';
import { FORMS } from './forms';
import { FRAME } from './frame';
import { INQUIRY_PAGES } from './inquiries';
import { PARTS } from './parts';
import { PERFORMER_PAGES } from './performers';

/** Eta templates. `<%= %>` escapes; `<%~ %>` does not, and is only ever given what another template made. */
export const TEMPLATES = {
  ...FRAME,
  ...PARTS,
  ...FORMS,
  ...DEFINITION_PAGES,
  ...PERFORMER_PAGES,
  ...INQUIRY_PAGES,
};

export type TemplateName = keyof typeof TEMPLATES;
