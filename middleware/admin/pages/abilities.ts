import type { Page } from '../page';
import { creating, listNames } from './names';

export const abilities: Page = {
  show: async (pageRequest) => ({
    template: 'abilities',
    title: 'Abilities',
    section: 'abilities',
    data: { kind: 'ability', names: await listNames(pageRequest, 'ability') },
  }),
  actions: { create: creating('ability') },
};
