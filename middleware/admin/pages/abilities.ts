import type { Page } from '../page';
import { creating, listNames } from './names';

export const abilities: Page = {
  show: async (visit) => ({
    template: 'abilities',
    title: 'Abilities',
    section: 'abilities',
    data: { kind: 'ability', names: await listNames(visit, 'ability') },
  }),
  actions: { create: creating('ability') },
};
