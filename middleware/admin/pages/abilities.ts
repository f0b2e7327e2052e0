import type { Page } from '../page';
import { jsx } from '../views/jsx-runtime';
import { AbilitiesPage } from '../views/names';
import { creating, listNames } from './names';

export const abilities: Page = {
  show: async (pageRequest) => ({
    title: 'Abilities',
    section: 'abilities',
    content: jsx(AbilitiesPage, { names: await listNames(pageRequest, 'ability') }),
  }),
  actions: { create: creating('ability') },
};
